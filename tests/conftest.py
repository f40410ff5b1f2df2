"""Settings for every test, which subprocesses inherit."""

import gc
import os

# No test waits on the clock: time limits count the solver's steps.
os.environ["NPIPLAN_COUNT_WORK"] = "1"
# The workers fill the cores, and this library's idle threads would spin on them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A full collection walks every loaded library, and at Python's default they take 4% of the run.
gc.set_threshold(50_000)
