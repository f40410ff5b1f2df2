"""Work for the runner's tests. Workers import it, so it stays light."""

import os
import time
from pathlib import Path

from npiplan.batch import stop_signal
from npiplan.errors import InputError, Problem


def scaled(factor, point):
    if point == "bad":
        raise InputError(Problem("is not a number", key="point"))
    return {"value": factor * point, "pair": (point, 0.1 + 0.2)}


def population(case, index):
    return case.regions[index].population


def noted(log, point):
    """Notes each call in a file, to show which points were worked out."""
    with open(log, "a") as file:
        file.write(f"{point}\n")
    return point * 2


def held(folder, point):
    """Says which process has it, then waits for a file called `go`."""
    Path(folder, f"{os.getpid()}.pid").touch()
    stop = stop_signal()
    while not Path(folder, "go").exists():
        if stop and stop.is_set():
            Path(folder, "stopped").touch()
            break
        time.sleep(0.02)
    return point * point


def meeting(folder, point):
    """Ends only once two processes are at work at the same time."""
    Path(folder, f"{os.getpid()}.pid").touch()
    until(lambda: len(pids_in(folder)) > 1)
    return point * point


def fatal(parent, point):
    if os.getpid() != parent:
        os._exit(1)
    stop_signal().wait()


def pids_in(folder):
    return sorted(int(path.stem) for path in Path(folder).glob("*.pid"))


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
