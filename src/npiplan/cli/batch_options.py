"""The flags and progress bar of every command that runs many points."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from npiplan.errors import StoppedError

if TYPE_CHECKING:
    from npiplan.batch import Batch

_PANEL = "Where it runs"
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs",
        help="Points run at once on this machine.",
        show_default="one per core",
        rich_help_panel=_PANEL,
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Use the workers of this Dask scheduler: tcp://HOST:PORT.",
        rich_help_panel=_PANEL,
    ),
]
Restart = Annotated[
    bool,
    typer.Option(
        "--restart",
        help="Start afresh rather than resume an interrupted run.",
        rich_help_panel=_PANEL,
    ),
]


@contextmanager
def batch_of(
    jobs: int | None, scheduler: str | None, restart: bool, label: str
) -> Iterator["Batch"]:
    """A batch that shows its progress on standard error, and says what Ctrl-C has kept."""
    from rich import progress
    from rich.console import Console

    from npiplan.batch import Batch

    console = Console(stderr=True)
    bar = progress.Progress(
        progress.TextColumn(label),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    )
    line = bar.add_task(label, total=None)
    finished = tenths = 0

    def show(done: int, total: int) -> None:
        nonlocal finished, tenths
        finished = done
        bar.update(line, completed=done, total=total)
        if not console.is_terminal and done and done * 10 // total > tenths:
            tenths = done * 10 // total
            typer.echo(f"{label}: {done:,} of {total:,}", err=True)

    try:
        with bar:
            yield Batch(jobs, scheduler, not restart, show)
    except KeyboardInterrupt:
        again = "without --restart" if restart else "again"
        raise StoppedError(
            f"interrupted with {finished:,} finished and saved; run the command {again} to resume"
        ) from None
