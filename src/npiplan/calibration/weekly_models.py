"""Fitting the `sir` and `linear` models."""

import datetime
from collections.abc import Iterator

import numpy as np

from npiplan.calibration.calibrated import Calibrated, with_columns
from npiplan.calibration.caveats import caveats_of
from npiplan.calibration.hospitals import hospital_rates, patients_now
from npiplan.calibration.inference import Estimate, estimate
from npiplan.calibration.observations import Observations
from npiplan.calibration.past import Past
from npiplan.calibration.priors import AHEAD
from npiplan.calibration.threads import one_thread
from npiplan.calibration.window import (
    Window,
    groups_of,
    immune_before,
    past_case,
    restarted,
    window_of,
)
from npiplan.case import Case
from npiplan.compiled import Floats


@one_thread()
def calibrate(
    case: Case, observations: Observations, as_of: datetime.date, draws: int, seed: int
) -> Calibrated:
    notices: list[str] = []
    window = window_of(case, observations, as_of.toordinal(), observations.settings.weeks, notices)
    immune = immune_before(case, observations, window, notices)
    case = restarted(case, as_of)

    before, signal = past_case(case, window, immune), observations.signal
    past, usual = Past(before, window.levels, signal), max(case.disease.transmission, 0.1)
    found = estimate(past, window.counts, window.seen, groups_of(case), usual)
    course = past.course(found.central[:, None], slice(None))[:, 0]
    if rates := hospital_rates(case, observations, window, course, notices):
        past = Past(before.replace(rates), window.levels, signal)

    unknowns = found.central[:, None]
    if draws:
        random = np.random.default_rng([seed, 0])
        unknowns = np.concatenate([unknowns, found.draws(draws, random)], axis=1)
    fitted, columns = _states(past, unknowns, observations, window)
    own = _caveats(case, window, found, columns["compliance"][:, 0])
    doubts = caveats_of(
        case, observations, window, fitted[:, 0], found.outliers, found.settled, own
    )
    return Calibrated(
        central=case.replace(rates, regions=with_columns(case, columns)),
        columns=columns,
        fitted=fitted,
        window=window,
        observed=window,
        scales=found.scales,
        settled=found.settled,
        signal=signal,
        changes=rates,
        notices=notices,
        caveats=list(doubts),
        seed=seed,
    )


def _caveats(case: Case, window: Window, found: Estimate, compliance: Floats) -> Iterator[str]:
    reductions = np.array([level.reduction for level in case.levels])[window.levels[:, :-1]]
    if np.ptp(reductions) == 0:
        both = ", and the transmission without measures rests on it" * bool(reductions.any())
        yield (
            "No change of level has yet shown in the weeks fitted, so compliance is the case's "
            f"assumption, not an estimate{both}."
        )
    elif np.median(compliance) < 0.5:
        yield (
            f"The levels seem to have had only {np.median(compliance):.0%} of their stated effect. "
            "Check the levels in force and their dates."
        )
    if found.steady:
        yield (
            "Transmission shows no drift in the weeks fitted, which is rare in real data. "
            "The intervals assume that it stays so."
        )


def _states(
    past: Past, unknowns: Floats, observations: Observations, window: Window
) -> tuple[Floats, dict[str, Floats]]:
    """The counts fitted, and the columns of the regions table as the next week begins."""
    fitted, touched, infected, modelled = past.outcomes(unknowns)
    # Some room is left, so that rounding cannot make more people than there are.
    people = past.population[:, None]
    room = people * (1 - 1e-4)
    patients = np.minimum(patients_now(observations, window, modelled), room)
    infected = np.minimum(infected, room - patients)
    columns = {
        "transmission": np.exp(unknowns[..., AHEAD]),
        "infected": infected,
        "hospitalised": patients,
        "immune": np.maximum(np.minimum(touched, room) - infected - patients, 0),
        "compliance": past.compliance(unknowns),
    }
    return fitted, {name: _rounded(values) for name, values in columns.items()}


def _rounded(values: Floats) -> Floats:
    """To six figures, which keeps the tables readable."""
    figures = [float(f"{value:.6g}") for value in values.ravel().tolist()]
    return np.reshape(figures, values.shape)
