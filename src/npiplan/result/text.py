"""Numbers, tables and level colours, written the same way wherever they are shown."""

import math
import unicodedata
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from npiplan.result.result import Result
    from npiplan.result.simulation import Simulation

BLANK = "-"


def number(value: float | None, decimals: int | None = None) -> str:
    """10,225 or 293.1 or 6.50 or 0.00312: what a reader needs, unless `decimals` says."""
    if value is None or math.isnan(value):
        return BLANK
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    size = abs(value)
    if size >= 1e15 or (decimals is None and size < 0.1):
        return f"{value:z.3g}"
    if decimals is None:
        decimals = 0 if size >= 999.95 else 1 if size >= 9.995 else 2
    return f"{value:z,.{decimals}f}"


def percent(share: float | None, decimals: int = 1) -> str:
    if share is None or not math.isfinite(share):
        return number(share)
    return f"{number(100 * share, decimals)}%"


def gap_percent(gap: float) -> str:
    """A gap to two figures, rounded up so that it never claims more than is proved."""
    if gap <= 0:
        return "0%"
    decimals = min(max(1 - math.floor(math.log10(100 * gap)), 0), 4)
    steps = max(math.ceil(100 * gap * 10**decimals - 1e-9), 1)
    return f"{steps / 10**decimals:.{decimals}f}%"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """1 region, 3,142 regions."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def proof(result: "Result") -> str:
    """A result's status, with its gap, and the reason for stopping if it is not optimal."""
    if result.status == "optimal":
        return f"optimal (gap {gap_percent(round(result.gap, 9))})"
    return f"feasible, within {gap_percent(result.gap)} of the optimum ({result.stop_reason})"


def finite(value: Any) -> Any:
    """Plain data fit for strict JSON: NaN and infinities, at any depth, become `None`."""
    if isinstance(value, dict):
        return {key: finite(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [finite(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def width_of(text: str) -> int:
    """The columns a text takes in a terminal."""
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide - sum(bool(unicodedata.combining(letter)) for letter in text)


def one_line(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else " " for letter in text)


def padded(text: str, width: int, right: bool = False) -> str:
    room = " " * (width - width_of(text))
    return room + text if right else text + room


def table(rows: Iterable[Sequence[Any]], header: Sequence[str] = (), left: int = 1) -> str:
    """Aligned plain text: the first `left` columns to the left, the others to the right.

    Floats go through `number`, and `None` is a dash. A heading may hold line breaks.
    """
    headings = [heading.split("\n") for heading in header]
    depth = max(map(len, headings), default=0)
    stacked = zip(*([""] * (depth - len(lines)) + lines for lines in headings), strict=True)
    cells = [[_cell(value) for value in row] for row in (*stacked, *rows)]
    widths = [max(map(width_of, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(padded(cell, widths[i], right=i >= left) for i, cell in enumerate(row)).rstrip()
        for row in cells
    )


def _cell(value: Any) -> str:
    if value is None or isinstance(value, float):
        return number(value)
    return f"{value:,}" if type(value) is int else one_line(str(value))


class LevelColour(NamedTuple):
    """As `#rrggbb`."""

    fill: str
    text: str


# Cream to navy. Each stop is darker than the last, so the order shows without hue and in print.
_STOPS = ((248, 244, 222), (186, 223, 204), (104, 176, 200), (48, 110, 176), (30, 42, 104))


def level_colours(count: int) -> list[LevelColour]:
    """A colour-blind-safe fill for each of `count` levels, mildest first, and a text colour."""
    colours = []
    for level in range(count):
        place = level / max(count - 1, 1) * (len(_STOPS) - 1)
        stop = min(int(place), len(_STOPS) - 2)
        pairs = zip(_STOPS[stop], _STOPS[stop + 1], strict=True)
        rgb = [round(light + (dark - light) * (place - stop)) for light, dark in pairs]
        # Black and white contrast equally, at 4.58 to 1, with a luminance of 0.179.
        text = "#000000" if _luminance(rgb) > 0.179 else "#ffffff"
        colours.append(LevelColour(f"#{bytes(rgb).hex()}", text))
    return colours


def _luminance(rgb: Sequence[int]) -> float:
    red, green, blue = (((channel / 255 + 0.055) / 1.055) ** 2.4 for channel in rgb)
    return float(0.2126 * red + 0.7152 * green + 0.0722 * blue)


def plain_text(simulation: "Simulation") -> str:
    """What `print` shows of a simulation or a result."""
    return table([(code, " ".join(map(str, row))) for code, row in simulation.plan.items()])
