"""Bytes to text."""

import codecs
import re

from npiplan.io.tables.limits import refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
# What other code pages look like when read as Windows-1252: symbols inside words, whole words of
# accented letters, capitals after small letters, and the two bytes of a UTF-8 letter.
_GARBLED = re.compile(
    r"[ƒ†‡ˆ‰‹›˜™¢¤¥¦¨¬¯¸¶¼½¾¡¿£³¹‚„•][a-z]|[ƒˆ˜¤¦¨¬¯¸]|[¡-ÿ]{4}|[a-z][À-ÖØ-ÞŽŸŠŒ]|[ÂÃ][\xa1-\xbf]"
    r"|[a-z][“”…][a-z]"
)


def decoded(content: bytes, file: str, encoding: str | None = None) -> tuple[str, str]:
    """A file's text, with every line ending in a newline alone, and the encoding it was in."""
    known = next((name for mark, name in _MARKS if content.startswith(mark)), encoding)
    known = known or _unmarked_utf16(content)
    try:
        text = content.decode(known or "UTF-8")
    except UnicodeError as error:
        if known:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            mend = _mend(file, " to the one it has")
            raise refusal(file, f"is not {known} text; {mend}", line) from None
        text, known = _western(content, file), "Windows-1252"
    _check_is_text(text, file)
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, known or "UTF-8"


def _mend(file: str, which: str) -> str:
    """Only a table has settings."""
    is_table = not file.lower().endswith((".toml", ".json"))
    return "save it as UTF-8" + f", or set `encoding`{which}" * is_table


def _check_is_text(text: str, file: str) -> None:
    if "\0" in text or text.startswith("%PDF"):
        raise refusal(file, "is not text or a workbook; save it as CSV, xlsx, xls or ods")


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "UTF-16-LE" if odd > even else "UTF-16-BE"
    return None


def _western(content: bytes, file: str) -> str:
    text = content.decode("cp1252", "replace")
    _check_is_text(text, file)
    odd = _GARBLED.search(text, 0, 2_000_000)
    place = odd.start() if odd else text.find("\ufffd")
    if place < 0:
        return text
    from charset_normalizer import from_bytes

    guess = from_bytes(content[:200_000]).best()
    perhaps = f' (perhaps "{guess.encoding}")' if guess else ""
    sample = " ".join(text[max(place - 10, 0) : place + 10].split())
    raise refusal(
        file,
        f"is not UTF-8, and reads as '{sample}' in Windows-1252; {_mend(file, perhaps)}",
        text.count("\n", 0, place) + 1,
    )
