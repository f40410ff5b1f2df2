"""What happens as Numba starts and ends its work."""

import gc
from typing import Any

from numba.core import event

from npiplan.clock import compile_clock
from npiplan.compiled.cache import note_compiling


class _Waiting(event.Listener):  # type: ignore[misc]
    """For the compiler's lock, which is held to load a kernel as well as to compile one."""

    def on_start(self, started: Any) -> None:
        compile_clock.begin()

    def on_end(self, ended: Any) -> None:
        compile_clock.end()


class _Compiling(event.Listener):  # type: ignore[misc]
    """Notes the wait. It also puts off collecting garbage, a tenth of that wait."""

    def __init__(self) -> None:
        self._depth, self._thresholds = 0, gc.get_threshold()

    def on_start(self, started: Any) -> None:
        if not _is_ours(started):
            return
        note_compiling()
        if not self._depth:
            self._thresholds = gc.get_threshold()
            gc.set_threshold(0)
        self._depth += 1

    def on_end(self, ended: Any) -> None:
        if _is_ours(ended) and self._depth:
            self._depth -= 1
            if not self._depth:
                gc.set_threshold(*self._thresholds)


def _is_ours(happened: Any) -> bool:
    return (happened.data["dispatcher"].py_func.__module__ or "").startswith("npiplan")


def listen() -> None:
    event.register("numba:compiler_lock", _Waiting())
    event.register("numba:compile", _Compiling())
