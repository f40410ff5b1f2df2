"""The locks on kernels, and the second process of a first run."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack

import numba
import numpy as np
import pytest

import npiplan
from npiplan.compiled import inlined, kernel, locks
from npiplan.solver import methods, planner

pytestmark = pytest.mark.skipif(not locks.HAS_LOCKS, reason="first runs use one process here")

KERNELS = """
from npiplan.compiled import kernel

@kernel
def early(x):
    return x + 1

@kernel
def late(x):
    return x + 2
"""
SECOND = """
import os, pathlib, threading
from npiplan.compiled import cache, second_core
from two_kernels import late

def save_once_awaited(*given, save=cache.KernelCache.save_overload):
    pathlib.Path("holding").write_text("yes")
    pathlib.Path("awaited").read_text()
    save(*given)

def work():
    cache.KernelCache.save_overload = save_once_awaited
    with open("alive", "w") as alive:
        late(1)
        threading.Event().wait()

second_core.serve(work)
"""
FIRST = """
import functools, os, pathlib, sys
from npiplan import clock
from npiplan.compiled import cache, second_core
from two_kernels import early, late

@functools.cache
def on_wait(note=cache.note_compiling):
    note()
    pathlib.Path("awaited").write_text("yes")

with second_core.offering(("second",)):
    early(1)
    pathlib.Path("holding").read_text()
    before, cache.note_compiling = clock.compiling_time(), on_wait
    print(late(1), len(late.stats.cache_misses), clock.compiling_time() > before, flush=True)
os.kill(os.getpid(), 9)
"""


def test_a_kernel_is_awaited_from_the_second_process_which_ends_with_the_first(tmp_path):
    for name, source in {"two_kernels": KERNELS, "second": SECOND, "first": FIRST}.items():
        (tmp_path / f"{name}.py").write_text(source)
    for name in ("alive", "holding", "awaited"):
        os.mkfifo(tmp_path / name)
    alive = os.open(tmp_path / "alive", os.O_RDONLY | os.O_NONBLOCK)
    settings = os.environ | {"NPIPLAN_CACHE_DIR": "cache"}
    line = [sys.executable, "first.py"]
    done = subprocess.run(line, cwd=tmp_path, env=settings, capture_output=True, timeout=300)
    assert (done.stdout, done.stderr, done.returncode) == (b"3 0 True\n", b"", -signal.SIGKILL)
    os.set_blocking(alive, True)
    assert os.read(alive, 1) == b""  # It returns only once the second process has gone.
    os.close(alive)
    assert [path.suffix for path in (tmp_path / "cache/kernels").iterdir()] == [".nbc"] * 2


def test_a_lock_is_waited_for_until_it_is_free(tmp_path):
    path, waits = tmp_path / "lock", []
    with ExitStack() as holder:
        holder.enter_context(locks.locked(path, pytest.fail))
        with locks.locked(path, lambda: waits.append(holder.close())):
            assert len(waits) == 1
    assert not path.exists()


def test_work_goes_on_without_a_lock_that_cannot_be_had(tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "PATIENCE", 2 * locks._POLL)
    path, waits = tmp_path / "lock", []
    with locks.locked(path, pytest.fail):
        with locks.locked(path, lambda: waits.append(1)):
            assert len(waits) == 2
        assert path.exists()
    with locks.locked(tmp_path / "no folder" / "lock", pytest.fail):
        assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("example", "threads", "jobs"),
    [("influenza", 2, [("seir", "0", "0", "0")]), ("influenza", 1, []), ("france-paper", 2, [])],
)
def test_a_second_process_needs_a_second_thread_and_later_kernels(
    monkeypatch, example, threads, jobs
):
    offered = []
    monkeypatch.setattr(planner, "offering", lambda job: offered.append(job[1:]) or ExitStack())
    methods.solve(npiplan.read_case(example, weeks=2), threads=threads)
    assert offered == jobs


SAME_TYPES = """
import gc, npiplan
from npiplan.compiled.cache import Kernel
from npiplan.precompiling import later_steps

def versions():
    return {k: set(k.overloads) for k in gc.get_objects() if type(k) is Kernel and k.overloads}

later_steps("seir", 0, False)
ahead = versions()
npiplan.solve(npiplan.read_case("influenza", weeks=26), time_limit=0.5, threads=1)
modules = {k.py_func.__module__.rpartition(".")[2] for k in ahead}
print({"forward", "backward", "beam", "branch_and_bound"} - modules)
print([k for k, used in versions().items() if k in ahead and used != ahead[k]])
"""


def test_the_second_process_compiles_the_versions_that_a_solve_calls():
    done = subprocess.run([sys.executable, "-c", SAME_TYPES], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("set()\n[]\n", "")


@inlined
def _doubled(x):
    return 2 * x


@kernel
def _both_widths(narrow, wide):
    return _doubled(narrow) + _doubled(wide)


def test_numba_is_left_as_it_was_and_integers_share_a_version(monkeypatch):
    monkeypatch.setattr("npiplan.compiled.cache.cache_folder", lambda: None)
    assert _both_widths(np.int8(100), 1000) == 2200
    assert len(_doubled.overloads) == 1
    assert numba.types.BaseFunction.get_call_type.__module__ == "numba.core.types.functions"
    assert numba.core.compiler.Compiler.compile_extra.__module__ == "numba.core.compiler"
