"""Case and plan files."""

import csv
import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from npiplan.case import Case
from npiplan.case.changes import changed
from npiplan.errors import InputError
from npiplan.tables import write_file

EXAMPLES = {
    p.parent.name: p for p in sorted(Path(__file__).parents[1].glob("examples/*/case.toml"))
}


def read_case(source: Any, changes: Mapping[str, Any] | None = None, /, **keys: Any) -> Case:
    path = Path(source) if Path(source).exists() else EXAMPLES.get(str(source), Path(source))
    path = path / "case.toml" if path.is_dir() else path
    if not path.exists():
        raise InputError(f"{path}: no such file")
    text = path.read_text("utf-8-sig")
    data = json.loads(text)["case"] if path.suffix == ".json" else tomllib.loads(text)
    for key in ("regions", "schedule"):
        if isinstance(data.get(key), str):
            rows = csv.DictReader((path.parent / data[key]).read_text("utf-8-sig").splitlines())
            data[key] = [{name: cell for name, cell in row.items() if cell} for row in rows]
    return Case(**changed(data, {**(changes or {}), **keys}))


def write_case(case: Case, path: Any) -> list[Path]:
    return [write_file(path, tomli_w.dumps(case.to_dict()))]
