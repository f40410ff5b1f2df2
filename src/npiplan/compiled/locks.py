"""A lock for each kernel, so that processes which share a cache do not compile it twice."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

HAS_LOCKS = sys.platform != "win32"
PATIENCE = 60.0
"""Seconds. The holder may be suspended, and without the lock the work is merely done twice."""
_POLL = 0.02


@contextmanager
def locked(path: Path, on_wait: Callable[[], None]) -> Iterator[None]:
    """The system frees it if its holder dies. Where it cannot be had, this goes on without it."""
    with ExitStack() as held:
        if HAS_LOCKS:
            with suppress(OSError):
                _acquire(path, on_wait, held)
        yield


def _acquire(path: Path, on_wait: Callable[[], None], held: ExitStack) -> None:
    import fcntl

    file = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    held.callback(os.close, file)
    for _ in range(round(PATIENCE / _POLL)):
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            on_wait()
            time.sleep(_POLL)
        else:
            held.callback(_release, path, file)
            return


def _release(path: Path, file: int) -> None:
    import fcntl

    with suppress(OSError):
        # Closing would not do, if a process forked meanwhile has a copy.
        fcntl.flock(file, fcntl.LOCK_UN)
        path.unlink()
