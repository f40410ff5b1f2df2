import importlib
import json
import subprocess
import sys
from types import SimpleNamespace

import pytest

import npiplan
from npiplan import InputError, clock, precompiling
from npiplan.compiled import cache
from npiplan.solver import methods

DAMAGE = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "one bit": lambda content: content[:99] + bytes([content[99] ^ 1]) + content[100:],
}

SOURCES = {
    "tiny_constants": "FACTOR = 2\nOFFSET = 0\nUNUSED = 7\n",
    "tiny_parts": """
from typing import NamedTuple
import tiny_constants
from tiny_constants import FACTOR
from npiplan.compiled import generic, implements, inlined

class Used(NamedTuple):
    first: int
    second: int

class Other(NamedTuple):
    first: int

@inlined
def scaled(x, extra=0):
    return FACTOR * x + tiny_constants.OFFSET + extra

@generic
def step(model, x): ...

@implements(step, Used)
def _(model, x):
    return scaled(x) + model.first

@implements(step, Other)
def _(model, x):
    return x - 5
""",
    "tiny_kernel": """
from npiplan.compiled import kernel
from tiny_parts import Used, step

@kernel
def answer(model, x):
    return step(model, x)
""",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a tiny kernel afresh, as a new process would: its answer, and whether it was kept."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NPIPLAN_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "cache_folder", cache.cache_folder.__wrapped__)

    def run(old="", new=""):
        assert any(old in source for source in SOURCES.values())
        for name, source in SOURCES.items():
            (tmp_path / f"{name}.py").write_text(source.replace(old, new))
        importlib.invalidate_caches()
        module = importlib.import_module("tiny_kernel")
        found = module.answer(module.Used(0, 100), 21)
        for name in SOURCES:
            del sys.modules[name]
        return found, bool(module.answer.stats.cache_hits)

    return run


def test_a_damaged_cache_is_rebuilt(run, tmp_path):
    assert [run(), run()] == [(42, False), (42, True)]
    (file,) = (tmp_path / "cache").rglob("*.nbc")
    for name, damaged in DAMAGE.items():
        file.write_bytes(damaged(file.read_bytes()))
        assert [run(), run()] == [(42, False), (42, True)], name


def test_an_edit_recompiles_a_kernel_exactly_when_the_kernel_reaches_it(run):
    assert run() == (42, False)
    assert run("FACTOR = 2", "FACTOR = 3") == (63, False)
    assert run("OFFSET = 0", "OFFSET = 1") == (43, False)
    assert run("extra=0", "extra=2") == (44, False)
    assert run("FACTOR * x", "FACTOR + x") == (23, False)
    assert run("scaled(x) + model.first", "scaled(x) - model.second") == (-58, False)
    assert run("first: int\n    second: int", "second: int\n    first: int") == (142, False)
    assert run("UNUSED = 7", "UNUSED = 8") == (42, True)
    assert run("x - 5", "x - 6") == (42, True)
    assert run("@", "# A comment.\n@") == (42, True)


REACHED = """
import importlib, pathlib, npiplan
from npiplan.compiled.cache import KernelCache
from npiplan.precompiling import MODELS, exercise

for name in MODELS.keys() - {"many bands"}:  # It repeats "few bands" with larger records.
    exercise(None, name)
root, kernels = pathlib.Path(npiplan.__file__).parent, set()
for path in root.rglob("*.py"):
    if "kernel\\ndef " in path.read_text("utf-8"):
        parts = path.relative_to(root.parent).with_suffix("").parts
        values = vars(importlib.import_module(".".join(parts))).values()
        kernels |= {v for v in values if isinstance(getattr(v, "_cache", None), KernelCache)}
inner = {name for k in kernels if k.signatures for name in k.py_func.__code__.co_names}
print(len(kernels) > 10, [k for k in kernels if not k.signatures and k.__name__ not in inner])
"""


def test_compiling_ahead_reaches_every_kernel():
    done = subprocess.run([sys.executable, "-c", REACHED], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("True []\n", ""), "add a case to precompiling.py"


def test_compiling_ahead_refuses_a_cache_that_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "a file").touch()
    monkeypatch.setenv("NPIPLAN_CACHE_DIR", str(tmp_path / "a file"))
    monkeypatch.setattr(precompiling, "cache_folder", cache.cache_folder.__wrapped__)
    with pytest.raises(InputError, match="set NPIPLAN_CACHE_DIR"):
        precompiling.precompile()


def test_only_spells_that_compile_count_as_compiling(monkeypatch):
    monkeypatch.setattr(
        clock, "time", SimpleNamespace(perf_counter=iter([1, 3, 10, 15, 20]).__next__)
    )
    timed = clock.CompileClock()
    timed.begin()
    timed.end()
    timed.begin()
    timed.begin()
    timed.note_compiling()
    timed.end()
    timed.end()
    assert (timed.compiling_time(), timed.working_time()) == (5, 20 - 2 - 5)


def test_a_result_shows_and_keeps_its_compile_time(monkeypatch, tmp_path):
    monkeypatch.setattr(methods, "compiling_time", iter([3.0, 15.0]).__next__)
    result = methods.solve(npiplan.read_case("france-paper", weeks=2))
    assert "method auto, and 12.0 s compiling" in str(result)
    (tmp_path / "result.json").write_text(json.dumps(result.to_dict()))
    assert npiplan.read_result(tmp_path).compile_seconds == 12
