"""Running a solve's work on several threads, and reporting on it."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar

from npiplan.compiled import working_time
from npiplan.solver.settings import Progress, Settings
from npiplan.solver.stopping import Cutoff

_Item = TypeVar("_Item")
_HEARTBEAT = 0.05
_STEPS_PER_ITEM = 3_000
"""What Python adds to each, where work is counted."""
_FEWEST_PER_COUNT, _MOST_PER_COUNT = 4, 64


Each = Callable[[Callable[[Any], object], Sequence[Any]], None]
"""Does some work for every item."""


def one_by_one(work: Callable[[_Item], object], items: Sequence[_Item]) -> None:
    for item in items:
        work(item)


class Workers:
    """Items never share state, so results do not depend on the number of threads."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.cutoff = settings, Cutoff(settings.time_limit, settings.cancel)
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.threads = settings.threads or cores or 1
        # Its threads start on first use, and end when this object is dropped.
        self._pool = ThreadPoolExecutor(self.threads)
        self._inner_pool = ThreadPoolExecutor(self.threads)
        self._muted = False
        self.restart()

    def restart(self) -> None:
        self._began = working_time()
        self.cutoff.restart(self.settings.time_limit)
        self._latest: tuple[float | None, float] = (None, 0.0)
        self._reported = 0.0

    @property
    def seconds(self) -> float:
        return working_time() - self._began

    def stopped(self, steps: float = 0) -> bool:
        """Whether to stop, now that these further steps are done."""
        self.cutoff.charge(steps)
        self.cutoff.settle()
        return self._heartbeat()

    def report(self, value: float | None, bound: float) -> None:
        value, bound = self._latest if self._muted else (value, bound)
        self._latest, self._reported = (value, bound), self.seconds
        if self.settings.progress:
            self.settings.progress(Progress(self.seconds, value, bound))

    @contextmanager
    def unreported(self) -> Iterator[None]:
        """For a search whose values and bounds are not the case's own."""
        self._muted = True
        try:
            yield
        finally:
            self._muted = False

    def each(
        self, work: Callable[[_Item], object], items: Sequence[_Item], brief: bool = False
    ) -> None:
        """Do the work for every item, until stopped. Brief work is not worth a thread."""
        if not self.cutoff.counts_work:
            return self._all(work, items, brief)
        # Batches grow only while they are cheap, so that none runs far past the limit.
        first, batch = 0, _FEWEST_PER_COUNT
        while some := items[first : first + batch]:
            before, first = self.cutoff.used, first + batch
            self._all(work, some, brief)
            if self.stopped(_STEPS_PER_ITEM * len(some)):
                break
            if 10 * (self.cutoff.used - before) < self.cutoff.left:
                batch = min(2 * batch, _MOST_PER_COUNT)
        return None

    def within(self, work: Callable[[_Item], object], items: Sequence[_Item]) -> None:
        """Spread the parts of one item of `each` over the threads. It is `each` that stops them."""
        list(self._inner_pool.map(work, items))

    def _all(self, work: Callable[[_Item], object], items: Sequence[_Item], brief: bool) -> None:
        if brief:
            self._drain(work, iter(items))
        else:
            self._in_threads(work, items)

    def _drain(self, work: Callable[[_Item], object], queue: Iterator[_Item]) -> None:
        for item in queue:
            if self.cutoff.flag[0]:
                return
            work(item)

    def _in_threads(self, work: Callable[[_Item], object], items: Sequence[_Item]) -> None:
        queue, threads = iter(items), min(self.threads, len(items))
        futures = [self._pool.submit(self._drain, work, queue) for _ in range(threads)]
        try:
            pending = set(futures)
            while pending:
                with self.cutoff.interruptible():
                    self._heartbeat()
                    pending = wait(pending, _HEARTBEAT).not_done
        except BaseException:
            self.cutoff.halt("interrupted")
            wait(futures)
            raise
        for future in futures:
            future.result()

    def _heartbeat(self) -> bool:
        if not self.cutoff.reached() and self.seconds > self._reported + 0.25:
            self.report(*self._latest)
        return self.cutoff.reason is not None
