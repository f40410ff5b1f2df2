"""From a file of any supported kind to a table."""

import contextlib
import gc
import itertools
import os
import re
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from npiplan.case.lookup import loose
from npiplan.case.messages import suggestion
from npiplan.case.table_source import TableSource
from npiplan.errors import InputError, Problem, name_some
from npiplan.io.tables import limits, numerals
from npiplan.io.tables.cells import Cell, as_text, header_key, is_figure, quoted
from npiplan.io.tables.delimited import delimited_grid
from npiplan.io.tables.grid import Grid
from npiplan.io.tables.layout import Layout, filled, header_names, known_headers, layout_of
from npiplan.io.tables.sheets import Workbook, is_workbook
from npiplan.io.tables.split_numbers import check_split_numbers
from npiplan.io.tables.table import MOST_PROBLEMS, Table

Source = TableSource | str | os.PathLike[str]


def read_table(
    source: Source,
    expect: Iterable[str] = (),
    content: bytes | None = None,
    usual_sheet: str | None = None,
) -> Table:
    """Read the rows of a table that pass its source's filters.

    `expect` lists likely headers, which help to find the delimiter, the sheet and the header row.
    With `content`, no file is opened. `usual_sheet` is taken if the source names none.
    """
    source = _as_source(source)
    mapped = itertools.chain(*source.columns.values(), source.where, source.exclude)
    expected = {header_key(header) for header in (*expect, *mapped) if len(header) > 1}
    with _collector_paused():
        grid = _grid(source, content, expected, usual_sheet)
        return _filtered(_table(source, grid, layout_of(grid, source.header_row, expected)))


def read_grid(source: TableSource, expect: Iterable[str], content: bytes | None = None) -> Grid:
    """The cells that `read_table` would start from."""
    return _grid(source, content, set(map(header_key, expect)), None)


def sheet_names(source: Source, content: bytes | None = None) -> list[str]:
    """A workbook's sheets; none for a text file."""
    file = _as_source(source).file
    content = limits.read_bytes(file) if content is None else content
    return Workbook(content, file).names if is_workbook(content) else []


def read_matrix(source: Source, content: bytes | None = None) -> NDArray[np.float64]:
    """Read a block of numbers, without any titles, header row, label column and remarks."""
    source = _as_source(source)
    grid = _grid(source, content, set(), None)
    body = layout_of(grid, source.header_row or (0,), set()).body
    while body and not _holds_numbers(grid.rows[body[-1]]):
        body.pop()
    body = list(itertools.dropwhile(lambda i: not _holds_numbers(grid.rows[i]), body))
    if not body:
        raise InputError(Problem("holds no numbers", source.file, grid.sheet))
    table = _table(source, grid, Layout([], body, []))
    columns = [c for c in range(len(table.cells)) if any(table.text(c))]
    if source.header_row is None and len(table) > 1:
        # Labels that are numbers: an empty corner gives them away, or one row too many that rises.
        top = [as_text(table.cells[c][0]) for c in columns]
        rising = all(map(str.isdecimal, top)) and sorted(set(top), key=int) == top
        if not numerals.readings(top[0] or "corner") and all(map(str.isdecimal, top[1:])):
            if [as_text(cell) for cell in table.cells[columns[0]][1:]] == top[1:]:
                table, columns = table.take(range(1, len(table))), columns[1:]
        elif rising and len(table) == len(columns) + 1:
            table = table.take(range(1, len(table)))
    columns = list(itertools.dropwhile(lambda c: not _holds_numbers(table.cells[c]), columns))
    while columns and not any(map(is_figure, table.cells[columns[-1]])):
        columns.pop()
    matrix = table.block(columns, "ratio")
    if gaps := table.problems("is empty; give a number", np.isnan(matrix), columns):
        raise InputError(gaps[:MOST_PROBLEMS])
    return matrix


def _holds_numbers(cells: Sequence[Cell]) -> bool:
    used = [cell for cell in cells if as_text(cell)]
    return 2 * sum(bool(numerals.readings(cell)) for cell in used) > len(used)


def _as_source(source: Source) -> TableSource:
    return source if isinstance(source, TableSource) else TableSource(file=os.fspath(source) or ".")


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Searching a million new rows for cycles takes longer than reading them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _grid(
    source: TableSource, content: bytes | None, expected: Set[str], usual_sheet: str | None
) -> Grid:
    file = source.file
    if source.cells is not None:
        width = max(map(len, source.cells), default=0)
        limits.check_size(file, width * len(source.cells), limits.MAX_CELLS, "cells")
        rows = [[*row, *[""] * (width - len(row))] for row in source.cells]
        return Grid(rows, range(1, len(rows) + 1), "cells", source.sheet)
    content = limits.read_bytes(file) if content is None else content
    limits.check_size(file, len(content), limits.MAX_FILE_BYTES, "bytes")
    if not is_workbook(content):
        return delimited_grid(content, source, expected)
    book = Workbook(content, file)
    if wanted := source.sheet or usual_sheet:
        same = [name for name in book.names if header_key(name) == header_key(wanted)]
        if same:
            return book.grid(wanted if wanted in same else same[0])
        if source.sheet:
            mend = suggestion(wanted, book.names)
            raise limits.refusal(file, f"has no sheet {quoted(wanted)}; {mend}")
    if len(book.visible) <= 20:
        grids = [grid for grid in map(book.grid, book.visible) if grid.rows]
        possible = [grid for grid in grids if known_headers(grid, expected)]
        likely = [grid for grid in possible if known_headers(grid, expected) > 1] or possible
        if len(likely or grids) <= 1:
            chosen = next(iter(likely or grids), Grid([], [], "workbook"))
            return replace(chosen, rivals=[g.sheet or "" for g in possible if g is not chosen])
    names = name_some([quoted(name) for name in book.visible])
    raise limits.refusal(file, f"has the sheets {names}; choose one with `sheet`")


def _table(source: TableSource, grid: Grid, layout: Layout) -> Table:
    if not layout.header and (not layout.body or any(source.header_row or ())):
        message = "has nothing in its `header_row`" if layout.body else "is empty"
        raise InputError(
            Problem(f"{message}; a header and rows are needed", source.file, grid.sheet)
        )
    header = [grid.rows[i] for i in layout.header]
    body = [grid.rows[i] for i in layout.body]
    rows = [grid.numbers[i] for i in layout.body]
    width = max(map(len, header or body))
    limits.check_size(source.file, width * len(body), limits.MAX_CELLS, "cells")
    widths = set(map(len, body))
    # Empty extra fields are harmless on every row; on some, they may have been pushed there.
    if max(widths, default=0) > width and (len(widths) > 1 or any(filled(r[width:]) for r in body)):
        wide = [(row, len(r)) for row, r in zip(rows, body, strict=True) if len(r) > width]
        raise InputError(_too_wide(source.file, wide, width))
    short = [row for row, cells in zip(rows, body, strict=True) if len(cells) < width]
    cells = list(itertools.islice(itertools.zip_longest(*body, fillvalue=""), width))
    cells += [("",) * len(body)] * (width - len(cells))
    header_row = grid.numbers[layout.header[-1]] if header else None
    names = header_names(header, width)
    if header and (keys := _packed_keys(names[0], cells[0])):
        names, cells = [*names, *((key,) for key in keys)], [*cells, *keys.values()]
    footnotes = [grid.numbers[i] for i in layout.footnotes]
    around = (*range(layout.header[0] if header else 0), *layout.footnotes)
    notes = [" ".join(filter(None, map(as_text, grid.rows[i]))) for i in around]
    place = (grid.form, grid.sheet, grid.delimiter, header_row)
    table = Table(source, names, cells, rows, *place, footnotes, notes, grid.from_1904)
    if header and grid.delimiter == ",":
        check_split_numbers(table, bool(short and names[-1]))
    if grid.hidden and (hidden := [str(row) for row in rows if row in grid.hidden]):
        table.notice(f"hidden rows are read too: {name_some(hidden)}; see `exclude`")
    if grid.rivals:
        table.notice(f"nothing is read from sheet {name_some(list(map(quoted, grid.rivals)))}")
    if short and header and names[-1]:
        table.notice(
            f"fewer fields than the header in row {name_some([str(row) for row in short])}; "
            "the last columns are taken as empty there"
        )
    return table


def _packed_keys(header: Sequence[str], cells: Sequence[Cell]) -> dict[str, tuple[Cell, ...]]:
    """Eurostat packs several columns into the first: `sex,age,geo\\time` over `T,Y5,FR10`."""
    packed = re.fullmatch(r"(\w+(?:,\w+)+)\\\w+", " ".join(header))
    keys = packed[1].split(",") if packed else []
    parts = [as_text(cell).split(",") for cell in cells] if keys else []
    if not parts or any(len(row) != len(keys) for row in parts):
        return {}
    return dict(zip(keys, zip(*parts, strict=True), strict=True))


def _too_wide(file: str, wide: list[tuple[int, int]], width: int) -> Iterator[Problem]:
    for row, count in wide[:MOST_PROBLEMS]:
        yield Problem(
            f"has {count} fields and the header has {width}; add the missing header, "
            "or put quotes around values that hold the delimiter",
            file,
            row=row,
        )
    if len(wide) > MOST_PROBLEMS:
        yield Problem(f"{len(wide) - MOST_PROBLEMS:,} more rows are like those", file)


def _filtered(table: Table) -> Table:
    source = table.source
    if not source.where and not source.exclude:
        return table
    kept = np.ones(len(table), bool)
    for setting, filters in (("where", source.where), ("exclude", source.exclude)):
        for header, values in filters.items():
            column = table.named(source.columns.get(header, ("", ""))[0] or header)
            texts = table.text(column)
            keys = {text: _filter_key(text) for text in dict.fromkeys(texts)}
            for value in values:
                if _filter_key(value) not in keys.values():
                    message = f"no row has {quoted(value)}, which `{setting}` lists; "
                    message += suggestion(value, keys)
                    if setting == "where":
                        raise InputError(table.problem(message, column=column))
                    table.notice(message)
            wanted = set(map(_filter_key, values))
            passes = {text: (key in wanted) == (setting == "where") for text, key in keys.items()}
            kept &= np.fromiter(map(passes.__getitem__, texts), bool, len(texts))
    if not kept.any():
        raise InputError(table.problem("`where` and `exclude` leave no row; loosen them"))
    return table.take(np.flatnonzero(kept).tolist())


def _filter_key(text: str) -> str | float:
    """Names match loosely. Numbers match by value, so that 1.5 is not 15."""
    value = numerals.readings(text).get(".", np.nan)
    return loose(text) if np.isnan(value) else value
