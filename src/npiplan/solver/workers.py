"""Running a solve's work on several threads, and stopping it on time."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from npiplan.compiled import working_time
from npiplan.result.result import Stop
from npiplan.solver.settings import Progress, Settings

_Item = TypeVar("_Item")
_HEARTBEAT = 0.05


class Workers:
    """Items never share state, so results do not depend on the number of threads."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.stop = np.zeros(1, np.bool_)
        """The flag that kernels watch."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self._threads = settings.threads or cores or 1
        # Its threads start on first use, and end when this object is dropped.
        self._pool = ThreadPoolExecutor(self._threads)
        self.restart()

    def restart(self) -> None:
        self._began = working_time()
        self.allow(self.settings.time_limit)
        self._standing: tuple[float | None, float] = (None, 0.0)
        self._reported = 0.0

    def allow(self, seconds: float) -> None:
        """Set the time limit, counted from the start."""
        self.limit = seconds
        self.reason: Stop | None = None
        self.stop[0] = False

    def shorten(self, seconds: float) -> None:
        self.limit = min(self.limit, seconds)

    @property
    def seconds(self) -> float:
        return working_time() - self._began

    def stopped(self) -> bool:
        if self.reason is None:
            if self.settings.cancel and self.settings.cancel.is_set():
                self._halt("interrupted")
            elif self.seconds > self.limit:
                self._halt("time limit")
            elif self.seconds > self._reported + 0.25:
                self.report(*self._standing)
        return self.reason is not None

    def report(self, value: float | None, bound: float) -> None:
        self._standing, self._reported = (value, bound), self.seconds
        if self.settings.progress:
            self.settings.progress(Progress(self.seconds, value, bound))

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Turn Ctrl-C into a stop."""
        try:
            yield
        except KeyboardInterrupt:
            self._halt("interrupted")

    def each(
        self, work: Callable[[_Item], object], items: Sequence[_Item], brief: bool = False
    ) -> None:
        """Do the work for every item, until stopped. Brief work is not worth a thread."""
        queue = iter(items)

        def drain() -> None:
            for item in queue:
                if self.stop[0]:
                    return
                work(item)

        if brief or not items:
            return drain()
        futures = [self._pool.submit(drain) for _ in range(min(self._threads, len(items)))]
        try:
            pending = set(futures)
            while pending:
                with self.interruptible():
                    self.stopped()
                    pending = wait(pending, _HEARTBEAT).not_done
        except BaseException:
            self._halt("interrupted")
            wait(futures)
            raise
        for future in futures:
            future.result()

    def _halt(self, reason: Stop) -> None:
        self.reason, self.stop[0] = reason, True
