"""How well the fit recovers known parameters. `python -m tests.calibration.recovery` prints it."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from npiplan import fit
from tests.calibration.worlds import day, world


def recovery(folder, seeds, series="admissions", **settings):
    """The median relative error of each estimate, and how often its interval holds the truth."""
    rows = []
    for seed in seeds:
        truth = world(seed, **settings)
        found = fit(truth.case(folder, [series]), day(12), draws=1).regions
        for name, value in {
            "transmission": np.exp(np.log(truth.transmission[:, 12:16]).mean(axis=1)),
            "compliance": truth.compliance,
            "infected": truth.expected["infected"][:, 12],
            "hospitalised": truth.expected["hospitalised"][:, 12],
        }.items():
            covered = (found[f"{name}_low"] <= value) & (value <= found[f"{name}_high"])
            error = found[name] / value - 1
            rows.append(pd.DataFrame({"name": name, "error": error, "covered": covered}))
    return (
        pd.concat(rows)
        .groupby("name")
        .agg(
            error=("error", lambda errors: errors.abs().median()),
            bias=("error", "median"),
            coverage=("covered", "mean"),
        )
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for settings in ({}, {"drift": 0.08}, {"size": 5e4}, {"series": "cases"}):
            print(settings, recovery(Path(scratch), range(40), regions=24, **settings).round(3))
