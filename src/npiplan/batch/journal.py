"""Keeping finished points on disk until their run is complete."""

import logging
import os
import time
import zlib
from contextlib import suppress
from io import FileIO
from pathlib import Path

import platformdirs

KEPT_DAYS = 30


def journal_folder() -> Path:
    root = os.environ.get("NPIPLAN_CACHE_DIR") or platformdirs.user_cache_dir("npiplan")
    return Path(root, "unfinished")


class Journal:
    """One line per point: a checksum, its key and its answer. A damaged line is passed over."""

    def __init__(self, name: str, resume: bool) -> None:
        self._path = journal_folder() / f"{name}.txt"
        self._file: FileIO | None = None
        self._writable = True
        self.saved: dict[str, str] = {}
        _forget_abandoned()
        if not resume:
            self.discard()
            return
        with suppress(OSError):
            for line in self._path.read_bytes().splitlines():
                checksum, _, entry = line.partition(b" ")
                if entry and checksum == _checksum(entry):
                    key, _, answer = entry.decode().partition(" ")
                    self.saved[key] = answer

    def save(self, key: str, answer: str) -> None:
        if not self._writable:
            return
        entry = f"{key} {answer}".encode()
        try:
            if self._file is None:
                self._path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
                self._file = FileIO(self._path, "a")
            # The line break comes first, so that a torn line before it spoils only itself.
            self._file.write(b"\n" + _checksum(entry) + b" " + entry)
        except OSError as error:
            self._writable = False
            logging.getLogger("npiplan").warning(
                "Finished points cannot be saved in %s (%s), so this run could not be resumed; "
                "set NPIPLAN_CACHE_DIR to a folder you can write to.",
                self._path.parent,
                error.strerror,
            )

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def discard(self) -> None:
        self.close()
        with suppress(OSError):
            self._path.unlink()


def _checksum(entry: bytes) -> bytes:
    return b"%08x" % zlib.crc32(entry)


def _forget_abandoned() -> None:
    with suppress(OSError):
        for path in journal_folder().glob("[0-9a-f]" * 32 + ".txt"):
            if time.time() - path.stat().st_mtime > KEPT_DAYS * 86_400:
                path.unlink()
