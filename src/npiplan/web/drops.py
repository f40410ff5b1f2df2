"""Files that are dropped in together: a case or a run, and tables beside it."""

import json
from collections.abc import Sequence
from functools import partial
from itertools import accumulate
from typing import Any

from npiplan.case import Case
from npiplan.errors import InputError, Problem
from npiplan.io.cases.documents import read_document
from npiplan.io.tables.decoding import decoded
from npiplan.io.tables.sheets import is_workbook
from npiplan.web.bodies import offered
from npiplan.web.guard import RefusedError
from npiplan.web.isolation import isolated
from npiplan.web.named_files import NamedFiles
from npiplan.web.runs import opened_run
from npiplan.web.tables import ONLY_SERIES, lone_table, series_of_workbook
from npiplan.web.uploads import beside_rows, offered_upload, with_a_start, within


def offered_drop(
    names: Sequence[str], sizes: Sequence[str], body: bytes, *, most: int, series_only: bool
) -> dict[str, Any]:
    """`body` holds the files one after another."""
    ends = [0, *accumulate(int(size) for size in sizes if size.isdecimal() and len(size) < 12)]
    if not names or len(ends) != len(names) + 1 or ends[-1] != len(body):
        raise InputError("give each file a `name` and a `size`, which add up to the body's")
    files = {name: body[ends[n] : ends[n + 1]] for n, name in enumerate(names)}
    if len(files) < len(names):
        raise InputError("two of these files have the same name; rename one")
    found: dict[str, Any] = isolated(_read, files, most, series_only)
    if (record := found.pop("run", None)) is None:
        return found
    try:
        return found | opened_run(record)
    except InputError as error:
        name, fault = found["label"], error.problems[0]
        why = " ".join(filter(None, [fault.key, fault.message.partition("; ")[0]]))
    if found["tables"] or series_only:
        raise InputError(Problem(f"{why}; go on from a run as it was downloaded", name))
    offer = offered_upload(name, files[name], most)
    offer["notes"].append({"text": f"{name}: {why}. So only its case is taken, and solved afresh."})
    return found | offer


def _read(files: dict[str, bytes], most: int, series_only: bool) -> dict[str, Any]:
    named = NamedFiles(files)
    try:
        return within(most, _Drop(files, named, series_only).read())
    except InputError as error:
        by_file: dict[str, list[Problem]] = {}
        for problem in error.problems:
            by_file.setdefault(named.name_of(problem.file or "") or "", []).append(problem)
        shown = [beside_rows(own, name, files.get(name, b"")) for name, own in by_file.items()]
        raise RefusedError(422, [problem for own in shown for problem in own]) from None


def _record(name: str, content: bytes) -> dict[str, Any] | None:
    """That of a run, unchecked."""
    try:
        text = "" if is_workbook(content) else decoded(content, name)[0]
        record = json.loads(text, parse_constant=lambda _: None)
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) and {"case", "plan"} <= record.keys() else None


class _Drop:
    def __init__(self, files: dict[str, bytes], named: NamedFiles, series_only: bool) -> None:
        self._files, self._named, self._series_only = files, named, series_only
        self._found: dict[str, Any] = {"tables": {}, "notices": []}

    def read(self) -> dict[str, Any]:
        others = {}
        for name, content in self._files.items():
            if record := _record(name, content):
                self._take_case(name, {"run": record})
                self._series_only = True
            else:
                others[name] = read_document(name, content).is_bare, is_workbook(content)
        # Whatever may name other files comes before them.
        for name in sorted(others, key=others.__getitem__):
            if name not in self._named.paths:
                self._take(name, is_case_file=not any(others[name]))
        return self._found

    def _take(self, name: str, is_case_file: bool) -> None:
        content = self._files[name]
        if found := lone_table(name, content):
            self._take_tables(name, found)
        elif not self._series_only:
            self._take_case(name, offered(self._case(name, is_case_file)))
        elif is_case_file:
            self._take_tables(name, _series_of(name, self._named.case(name)))
        else:
            self._take_tables(name, series_of_workbook(name, content))

    def _case(self, name: str, is_case_file: bool) -> Case:
        try:
            return with_a_start(partial(self._named.case, name))
        except InputError:
            if is_case_file or not (other := self._found.get("label")):
                raise
        # The regions are known already, so its faults as a table of regions would mislead.
        message = f"is not used by {other}, and holds no series or levels; leave it out"
        raise InputError(Problem(message, name))

    def _take_case(self, name: str, offer: dict[str, Any]) -> None:
        if other := self._found.get("label"):
            message = f"it and {other} both list regions; drop in only one of them"
            raise InputError(Problem(message, name))
        self._found |= offer | {"label": name}

    def _take_tables(self, name: str, found: dict[str, Any]) -> None:
        tables = self._found["tables"]
        for key in tables.keys() & found["tables"].keys():
            kind = key.replace("in_force", "levels in force").replace("_", " ")
            message = f"it and {tables[key]['file']} both hold {kind}; drop in only one of them"
            raise InputError(Problem(message, name))
        tables |= found["tables"]
        self._found["notices"] += found["notices"]


def _series_of(name: str, case: Case) -> dict[str, Any]:
    if case.observed is None:
        raise InputError(Problem("names no series; give a table of admissions", name))
    observed = case.to_dict()["observed"]
    tables = {key: observed[key] for key in case.observed.tables}
    return {"tables": tables, "notices": [f"{ONLY_SERIES} {name}"]}
