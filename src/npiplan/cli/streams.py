"""Making the process's output safe on any terminal or pipe."""

import codecs
import io
import os
import sys
import unicodedata

BROKEN_PIPE = 141
"""What a shell reports of a program whose reader went away."""

_PLAIN = str.maketrans(
    {"×": "x", "−": "-", "–": "-", "—": "-", "’": "'", "≤": "<=", "≥": ">=", "→": "->", "œ": "oe"}
)


def _nearest_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = unicodedata.normalize("NFKD", error.object[error.start : error.end].translate(_PLAIN))
    bare = "".join(letter for letter in text if not unicodedata.combining(letter))
    return bare.encode("ascii", "replace").decode(), error.end


def prepare() -> None:
    """Write Île as Ile, rather than fail, where the terminal's encoding has no such letter."""
    codecs.register_error("npiplan.nearest", _nearest_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="npiplan.nearest")


def finish(status: int) -> int:
    """Drop what cannot be written, which Python would otherwise complain of as it exits."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return status
