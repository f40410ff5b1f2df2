"""The one way to run many points."""

import json
import logging
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, TypeVar

from npiplan.batch.cluster import on_cluster
from npiplan.batch.content import digest_of
from npiplan.batch.journal import Journal
from npiplan.batch.local import on_this_machine
from npiplan.batch.task import Task
from npiplan.errors import InputError, Problem

_Shared = TypeVar("_Shared")
_Point = TypeVar("_Point")


@dataclass(frozen=True)
class Batch:
    """Where the points of a study run. None of this changes the answers."""

    jobs: int | None = None
    """Points run at once on this machine; one per core when absent."""
    scheduler: str | None = None
    """Address of a Dask scheduler, to use its workers instead."""
    resume: bool = True
    """Whether to keep the points that an interrupted run of the same study had finished."""
    progress: Callable[[int, int], None] | None = None
    """Called with the points done and the points in all."""

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise InputError(Problem("must be 1 or more", key="jobs"))


def run_points(
    work: Callable[[_Shared, _Point], Any],
    shared: _Shared,
    points: Sequence[_Point],
    batch: Batch | None = None,
) -> list[Any]:
    """Return `work(shared, point)` for each point, in order.

    `work` is a module's own function that reads no file and depends on nothing but its arguments.
    These may hold plain data, cases, dataclasses, dates, arrays and DataFrames. It returns plain
    data, which comes back as JSON would give it, wherever it ran and whether or not it was saved.
    An error it raises ends the run.
    """
    batch = batch or Batch()
    keys = [digest_of(point) for point in points]
    wanted = dict(zip(keys, points, strict=True))
    task = Task(work, shared)
    with closing(Journal(task.digest(), batch.resume)) as journal:
        answers = {key: answer for key, answer in journal.saved.items() if key in wanted}
        if answers:
            logging.getLogger("npiplan").info(
                "Resuming: %d of %d points were already done.", len(answers), len(wanted)
            )
        left = {key: point for key, point in wanted.items() if key not in answers}
        report = batch.progress or (lambda done, total: None)
        report(len(answers), len(wanted))
        arrivals = (
            on_this_machine(task, left, batch.jobs)
            if batch.scheduler is None
            else on_cluster(task, left, batch.scheduler)
        )
        with closing(arrivals):
            for key, answer in arrivals:
                journal.save(key, answer)
                answers[key] = answer
                report(len(answers), len(wanted))
        journal.discard()
    return [json.loads(answers[key]) for key in keys]
