"""What a cell holds, and how cells and headers are compared."""

import datetime
import re
import unicodedata
from functools import lru_cache

from npiplan.io.tables.flags import unflagged
from npiplan.io.tables.writing import unguarded

Cell = str | float | datetime.date
"""Text files hold only text. An empty cell is ""."""
UNCALCULATED = "=formula never calculated"

_MISSING = frozenset(
    [
        *("", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "null", "none", "\\n"),
        *("missing", "unknown", "not available", "no data", "?", ".", "..", "...", "…", ":"),
        *("-", "--", "–", "—", "///", "x", "s"),
        *("nd", "n.d.", "n.d", "n/d", "nc", "n.c.", "ns", "n.s.", "nr", "non disponible"),
    ]
)


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return unguarded(cell.strip()).strip()
    return cell.isoformat() if isinstance(cell, datetime.date) else repr(cell).removesuffix(".0")


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


def is_figure(cell: Cell) -> bool:
    """Whether a cell looks like a number or a date rather than a word."""
    if not isinstance(cell, str) or re.fullmatch(r"\W*\d[\d\WeET]*|\d{4}-?W\d\d\s*", cell):
        return True
    return bool(unflagged(cell.strip()))


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """A header without case, accents, spaces and punctuation. A % sign changes its meaning."""
    letters = unicodedata.normalize("NFKD", header.replace("%", "pct")).casefold()
    return "".join(filter(str.isalnum, letters.replace("œ", "oe"))) or header


def column_letter(column: int) -> str:
    """A spreadsheet's name for a column counted from 0."""
    rest, last = divmod(column, 26)
    return (column_letter(rest - 1) if rest else "") + chr(ord("A") + last)


def column_number(letters: str) -> int:
    return sum((ord(c) - ord("A") + 1) * 26**i for i, c in enumerate(reversed(letters))) - 1


def quoted(text: str) -> str:
    """A cell's text for a message: short, and on one line."""
    text = " ".join(text.split())
    return f"'{text[:57]}...'" if len(text) > 60 else f"'{text}'"
