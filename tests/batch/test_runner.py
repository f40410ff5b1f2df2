import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from npiplan import Case, InputError, StoppedError
from npiplan.batch import Batch, journal, local, run_points, task
from npiplan.batch.content import digest_of
from tests.batch import work


@pytest.fixture(autouse=True)
def journals(tmp_path, monkeypatch):
    monkeypatch.setattr(journal, "journal_folder", lambda: tmp_path / "unfinished")
    return tmp_path / "unfinished"


@pytest.fixture
def log(tmp_path):
    return str(tmp_path / "calls.txt")


def interrupt(function, shared, points, after):
    def progress(done, total):
        if done == after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_points(function, shared, points, Batch(jobs=1, progress=progress))


def calls(log):
    made = [int(line) for line in Path(log).read_text().split()]
    Path(log).unlink()
    return made


def test_answers_come_in_order_as_json_would_give_them():
    assert run_points(work.scaled, 3, [2, 1, 2]) == [
        {"value": 3 * point, "pair": [point, 0.1 + 0.2]} for point in (2, 1, 2)
    ]
    assert run_points(work.scaled, 3, []) == []


def test_an_error_in_a_point_ends_the_run():
    with pytest.raises(InputError, match="point: is not a number"):
        run_points(work.scaled, 3, [1, "bad"])


def test_an_interrupted_run_resumes_and_then_leaves_nothing(log, journals):
    interrupt(work.noted, log, [1, 2, 3, 4], after=2)
    assert calls(log) == [1, 2]
    seen = []
    batch = Batch(jobs=1, progress=lambda *counts: seen.append(counts))
    assert run_points(work.noted, log, [4, 3, 2, 1], batch) == [8, 6, 4, 2]
    assert calls(log) == [4, 3]
    assert seen == [(2, 4), (3, 4), (4, 4)]
    assert not list(journals.iterdir())


def test_a_restart_works_everything_out_again(log):
    interrupt(work.noted, log, [1, 2, 3], after=2)
    calls(log)
    run_points(work.noted, log, [1, 2, 3], Batch(jobs=1, resume=False))
    assert calls(log) == [1, 2, 3]


def test_a_torn_line_is_worked_out_again_and_spoils_no_other(log, journals):
    points = [11, 12, 13, 14]
    interrupt(work.noted, log, points, after=2)
    [path] = journals.iterdir()
    # What is left of the answer 24 is still a number.
    path.write_bytes(path.read_bytes()[:-1])
    interrupt(work.noted, log, points, after=3)
    assert run_points(work.noted, log, points, Batch(jobs=1)) == [22, 24, 26, 28]
    assert calls(log) == [11, 12, 12, 13, 14]


def test_a_changed_case_reuses_nothing():
    regions = [{"code": "a", "population": 100}, {"code": "b", "population": 200}]
    case = Case(weeks=2, budget=5, regions=regions)
    interrupt(work.population, case, [0, 1], after=1)
    assert run_points(work.population, case.replace({"regions.a.population": 7}), [0]) == [7]


def test_a_changed_program_reuses_nothing(log, monkeypatch):
    interrupt(work.noted, log, [1, 2], after=1)
    monkeypatch.setattr(task, "program_digest", lambda: "later")
    monkeypatch.setattr(
        "npiplan.batch.runner.Task", lambda *arguments: task.Task(*arguments, "later")
    )
    run_points(work.noted, log, [1, 2], Batch(jobs=1))
    assert calls(log) == [1, 1, 2]


def test_a_worker_with_another_program_refuses():
    with pytest.raises(InputError, match="another npiplan"):
        task.Task(work.scaled, 3, "earlier")(1)


def test_every_element_of_a_long_array_counts():
    changed = np.zeros(5000)
    changed[2500] = 1e-300
    assert digest_of(changed) != digest_of(np.zeros(5000))


def test_a_run_goes_on_where_nothing_can_be_saved(journals, log, caplog):
    journals.write_text("a file is in the way")
    assert run_points(work.noted, log, [1, 2]) == [2, 4]
    assert caplog.text.count("cannot be saved") == 1


def test_abandoned_runs_are_cleared_away(log, journals):
    interrupt(work.noted, log, [1, 2], after=1)
    os.utime(next(journals.iterdir()), (0, 0))
    run_points(work.scaled, 3, [1])
    assert not list(journals.iterdir())


def test_ctrl_c_tells_the_running_point_to_stop_and_saves_nothing(tmp_path, journals, monkeypatch):
    def pressed(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(local, "wait", pressed)
    with pytest.raises(KeyboardInterrupt):
        run_points(work.held, str(tmp_path), [1])
    work.until((tmp_path / "stopped").exists)
    assert not journals.exists()


def test_a_script_with_no_guard_runs_once_and_uses_two_processes(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"import sys; sys.path[:] = {sys.path!r}\n"
        "from npiplan.batch import Batch, run_points\n"
        "from tests.batch.work import meeting\n"
        "print('began')\n"
        f"print(run_points(meeting, {str(tmp_path)!r}, [1, 2, 3], Batch(jobs=2)))\n"
    )
    environment = os.environ | {"NPIPLAN_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, env=environment)
    assert (done.stdout, done.stderr) == ("began\n[1, 4, 9]\n", "")


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_killed_run_leaves_no_process_behind(tmp_path):
    script = (
        f"import sys; sys.path[:] = {sys.path!r}\n"
        "from npiplan.batch import Batch, local, run_points\n"
        "from tests.batch.work import held\n"
        "local.SECONDS_ALONE = 0\n"
        f"run_points(held, {str(tmp_path)!r}, [1, 2], Batch(jobs=2))\n"
    )
    run = subprocess.Popen(
        [sys.executable, "-c", script],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"NPIPLAN_CACHE_DIR": str(tmp_path)},
    )
    try:
        work.until(lambda: len(work.pids_in(tmp_path)) == 2)
    finally:
        run.kill()
    # The pipe ends only when every process that inherited it has.
    assert run.communicate(timeout=120) == (b"", None)


def test_a_worker_process_that_dies_is_explained(monkeypatch):
    monkeypatch.setattr(local, "SECONDS_ALONE", 0)
    with pytest.raises(StoppedError, match="fewer jobs"):
        run_points(work.fatal, os.getpid(), [1, 2], Batch(jobs=2))


def test_no_jobs_is_refused():
    with pytest.raises(InputError, match="jobs: must be 1 or more"):
        Batch(jobs=0)
