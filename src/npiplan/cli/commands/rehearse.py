"""`npiplan rehearse`."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from npiplan.cli.batch_options import BatchFlags
from npiplan.cli.options import CaseFlags, OutputFlags, PointFlags, flag
from npiplan.cli.steering_options import SteeringFlags

_PANEL = "How the worlds differ"
_doubt = functools.partial(flag, panel=_PANEL)
_HELP = {
    "transmission": "Doubt about transmission, as a standard deviation of its log; 0.1 by default.",
    "drift": "Doubt about transmission's change in a week, in logs too; 0.04 by default.",
    "effects": "Doubt about what the levels do, in logs too; 0.25 by default.",
    "reporting": "Doubt about the share reported and each count, in logs too; 0.1 by default.",
    "delay": "How old the counts are when a level is chosen; 3 by default.",
    "variant": "Add a variant that spreads this much more, such as 0.5.",
    "chance": "Let infections and counts vary by chance.",
    "rule": "A trigger rule to run as it is. Without one, a rule is found.",
    "gap": "Stop each solve once proved this near its optimum; 0.01 by default.",
    "time": "Seconds' worth of work for each of the many solves; 1 by default.",
}


@dataclass(frozen=True, kw_only=True)
class DoubtFlags:
    transmission: Annotated[float | None, _doubt("--transmission", "SD", _HELP["transmission"])] = (
        None
    )
    drift: Annotated[float | None, _doubt("--drift", "SD", _HELP["drift"])] = None
    effects: Annotated[float | None, _doubt("--effects", "SD", _HELP["effects"])] = None
    reporting: Annotated[float | None, _doubt("--reporting", "SD", _HELP["reporting"])] = None
    delay_days: Annotated[int | None, _doubt("--delay-days", "N", _HELP["delay"])] = None
    variant: Annotated[float | None, _doubt("--variant", "SHARE", _HELP["variant"])] = None
    chance: Annotated[
        bool, typer.Option("--chance/--no-chance", help=_HELP["chance"], rich_help_panel=_PANEL)
    ] = True


@dataclass(frozen=True, kw_only=True)
class TrialFlags(PointFlags):
    gap: Annotated[float | None, flag("--gap", "SHARE", _HELP["gap"], "Solver")] = None
    time_limit: Annotated[
        float | None, flag("--time-limit", "SECONDS", _HELP["time"], "Solver")
    ] = None


def rehearse(
    case: CaseFlags,
    worlds: Annotated[int | None, flag("--worlds", "N", "Worlds to draw; 20 by default.")] = None,
    seed: Annotated[int, flag("--seed", "N", "The same seed gives the same worlds.")] = 0,
    rule: Annotated[Path | None, flag("--rule", "FILE", _HELP["rule"])] = None,
    every: Annotated[int, flag("--every", "N", "Weeks from one re-plan to the next.")] = 1,
    *,
    doubts: DoubtFlags,
    steering: SteeringFlags,
    solver: TrialFlags,
    where: BatchFlags,
    output: OutputFlags,
) -> None:
    """Would it have worked? Try each way of steering in worlds that differ from the case.

    The fixed plan, re-planning, a trigger rule and a constant level run at equal cost, beside the
    plan made with hindsight. `--out` writes rehearsal.json, the tables rehearsal-summary.csv,
    rehearsal-worlds.csv and rehearsal-weekly.csv, and the charts rehearsal.svg and
    rehearsal-admissions.svg.
    """
    from npiplan.io.results.rehearsal import REHEARSAL_FILES, write_rehearsal
    from npiplan.steering import rehearsing

    resolved = case.read()
    output.check(REHEARSAL_FILES)
    keywords = _given({"worlds": worlds}) | steering.keywords | solver.keywords
    keywords |= {"seed": seed, "rule": rule, "every": every, "doubts": _given(vars(doubts))}
    with where.running("Rehearsing") as batch:
        found = rehearsing.rehearse(resolved, batch=batch, **keywords)
    output.deliver(found, write_rehearsal)


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
