"""A second process, which compiles into the cache what this one will need later.

Numba compiles on one thread. The process starts only once a kernel is found missing, and ends when
its work does, or this process. Nothing depends on it: what it has not compiled is compiled here.
"""

import atexit
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from npiplan.compiled.locks import HAS_LOCKS

Job = tuple[str, ...]
"""A module to run, and its arguments."""

_offered: list[Job] = []
_started: dict[Job, "subprocess.Popen[bytes]"] = {}


@contextmanager
def offering(job: Job) -> Iterator[None]:
    """Meanwhile, a kernel that any thread finds missing starts this job, unless one has before."""
    _offered.append(job)
    try:
        yield
    finally:
        _offered.remove(job)


def start_offered(folder: Path) -> None:
    """One at a time, and never from an application that has Python built in."""
    waiting = [job for job in _offered.copy() if job not in _started]
    busy = any(process.returncode is None for process in _started.values())
    if busy or not (waiting and HAS_LOCKS and sys.executable) or hasattr(sys, "frozen"):
        return
    settings = {
        "PYTHONPATH": os.pathsep.join(os.path.abspath(place) for place in sys.path),
        "NPIPLAN_CACHE_DIR": str(folder.parent),
        "OPENBLAS_NUM_THREADS": "1",
    }
    with suppress(OSError):
        # In a session of its own, it takes no Ctrl-C, which may only be meant to end a search.
        process = _started[waiting[0]] = subprocess.Popen(
            [sys.executable, "-P", "-m", *waiting[0]],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=None if os.environ.get("NPIPLAN_DEBUG") else subprocess.DEVNULL,
            env=os.environ | settings,
            start_new_session=True,
        )
        threading.Thread(target=_await, args=(process,), daemon=True).start()


def serve(work: Callable[[], None]) -> None:
    """Be that process. Its input closes when the first process ends, however that ends."""

    def end_with_input() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    threading.Thread(target=end_with_input, daemon=True).start()
    work()
    os._exit(0)


def _await(process: "subprocess.Popen[bytes]") -> None:
    with process:
        process.wait()


@atexit.register
def _end_all() -> None:
    for process in _started.values():
        process.kill()
        process.wait()


if HAS_LOCKS:
    os.register_at_fork(after_in_child=_started.clear)
