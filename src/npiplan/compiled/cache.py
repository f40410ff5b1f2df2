"""Keeping compiled kernels between runs: one file for each kernel and its argument types."""

import contextlib
import itertools
import logging
import os
import pickle
import secrets
import tempfile
import zlib
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs
from numba.core import bytecode, caching, compiler, serialize
from numba.core.compiler_lock import global_compiler_lock

from npiplan.clock import compile_clock
from npiplan.compiled.fingerprint import fingerprint
from npiplan.compiled.locks import locked
from npiplan.compiled.pipeline import Dispatcher
from npiplan.compiled.second_core import start_offered

# Numba tells symbols apart by counters that each process starts anew, so code that two processes
# compiled for different models could share a name when a third loads both.
bytecode.FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


@cache
def cache_folder() -> Path | None:
    """Where kernels are kept, or None if it cannot be written."""
    root = os.environ.get("NPIPLAN_CACHE_DIR") or platformdirs.user_cache_dir("npiplan")
    folder = Path(root, "kernels").absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def note_compiling() -> None:
    """The present wait is for a kernel to be compiled, here or in another process."""
    compile_clock.note_compiling()
    _explain()


@cache
def _explain() -> None:
    mend = "`npiplan compile` compiles all of them ahead of time"
    if cache_folder() is None:
        mend = "set NPIPLAN_CACHE_DIR to a folder you can write to, to keep them"
    logging.getLogger("npiplan").info(
        "Compiling the parts of the solver that this run is the first to need; %s.", mend
    )


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """Files are named by their fingerprint, so processes and installations can share a folder.

    Each ends in its checksum, since damaged machine code may crash, or run wrongly. A file that
    fails it counts as absent, so the kernel is compiled and the file written again.
    """

    def __init__(self, compiled: Any) -> None:
        self._compiled = compiled
        self.locks = contextlib.ExitStack()
        """That of a kernel which was not found is held until it is compiled and saved."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if (path := self._path(signature)) is None:
            return None
        if not (content := _intact(path)):
            start_offered(path.parent)
            self.locks.enter_context(locked(path.with_suffix(".lock"), note_compiling))
            if not (content := _intact(path)):
                return None
        return compiler.CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, result: Any) -> None:
        if (path := self._path(signature)) is None or result.library.has_dynamic_globals:
            return
        content = serialize.dumps(result._reduce())
        partial = path.with_suffix(f".{secrets.token_hex(8)}")
        try:
            partial.write_bytes(content + _checksum(content))
            partial.replace(path)
        except OSError:
            # A full disk costs only the next run's time.
            with contextlib.suppress(OSError):
                partial.unlink()

    def _path(self, signature: Any) -> Path | None:
        if (folder := cache_folder()) is None:
            return None
        return folder / f"{self._compiled.__name__}-{fingerprint(self._compiled, signature)}.nbc"


class Kernel(Dispatcher):
    def __init__(self, *given: Any, **named: Any) -> None:
        super().__init__(*given, **named)
        self._cache = KernelCache(self)

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, self._cache.locks:
            return super().compile(signature)


def _intact(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    end = len(_checksum(b""))
    return content if content[-end:] == _checksum(content[:-end]) else None


def _checksum(content: bytes) -> bytes:
    return b"crc32 %08x" % zlib.crc32(content)
