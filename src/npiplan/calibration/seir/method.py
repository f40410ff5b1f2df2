"""A `seir` case brought up to a day: its regions' states, its levels, and how its growth fades."""

import datetime
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from npiplan.calibration.calibrated import Calibrated, rounded, with_columns
from npiplan.calibration.caveats import caveats_of
from npiplan.calibration.observations import Observations
from npiplan.calibration.seir.by_age import mixes_by_age, with_mixes, within_bands
from npiplan.calibration.seir.course import AWAITING, LATENT, Course, Run
from npiplan.calibration.seir.effects import Effects, LevelEffect, log_contact
from npiplan.calibration.seir.estimate import Drawn, Estimate
from npiplan.calibration.seir.history import LEAD, History, cleared, course_of
from npiplan.calibration.seir.hospitals import hospital_rates, patients_now
from npiplan.calibration.threads import one_thread
from npiplan.calibration.window import groups_of, immune_dated, named, restarted, window_of
from npiplan.case import Case
from npiplan.case.sources import Assumed
from npiplan.compiled import Flags, Floats
from npiplan.errors import name_some
from npiplan.model.inputs import YEAR

_HISTORY_WEEKS = 156
_MOST_CELLS = 10_000_000
"""Regions times weeks squared. Above 400 regions, it shortens the history."""
_KEYS = {
    "caution": ["caution"],
    "immunity": ["immunity_days"],
    "season": ["seasonality", "peak_day"],
    "imports": ["imported_per_100k"],
}
"""By their name in `observed.keep`."""


@one_thread()
def calibrate(
    case: Case, observations: Observations, as_of: datetime.date, draws: int, seed: int
) -> Calibrated:
    day, settings, notices = as_of.toordinal(), observations.settings, list[str]()
    affordable = max(int(np.sqrt(_MOST_CELLS / len(case.regions))), settings.weeks)
    weeks = settings.history_weeks or min(_HISTORY_WEEKS, affordable)
    observed = window_of(case, observations, day, weeks, notices)
    window, dated = observed.latest(settings.weeks), immune_dated(case, day, notices)
    case = _as_assumed(restarted(case, as_of))
    history = History(case, observed, observations.signal, dated)
    effects = Effects(case, history.course.generations, observed.weeks, history.imports.expected)
    found = Estimate(history, effects, groups_of(case), window.weeks + LEAD)

    changes, admissions = _disease(found), found.run.admissions[:, 0]
    changes |= hospital_rates(case, observations, window, history.course, admissions, notices)
    drawn = found.draws(draws, seed)
    in_force = observed.levels[observed.has_data, : max(observed.weeks - 1, 1)]
    levels = effects.described(drawn.effects, found.weight, in_force)
    estimated = cleared(case).replace(changes, levels=_levels(case, effects, levels))

    run = _latest_weeks(found, history.with_ages(course_of(estimated)), drawn)
    touched, cut = history.touched(found.run, found.shared)
    patients = patients_now(case, observations, window, run, notices)
    columns = _state(history, run, touched, *patients) | _transmission(
        estimated, effects, drawn, history
    )
    regions = with_columns(estimated, columns)
    if history.mixed and case.contacts:
        mixes = mixes_by_age(case, history.mixed)
        columns |= within_bands(case, mixes, columns)
        regions = with_mixes(with_columns(estimated, columns), mixes)
    fitted = history.counts(run)[..., LEAD:]
    own = _caveats(case, levels, effects, cut)
    outliers = found.outliers[:, -window.weeks :]
    window = replace(window, seen=found.shares[:, -window.weeks :] * (window.seen > 0))
    return Calibrated(
        central=estimated.replace(regions=regions),
        columns=columns,
        fitted=fitted,
        window=window,
        observed=observed,
        scales=found.scales,
        settled=found.settled,
        signal=observations.signal,
        changes=changes,
        notices=notices,
        caveats=list(
            caveats_of(case, observations, window, fitted[:, 0], outliers, found.settled, own)
        ),
        seed=seed,
        derived={"r_now": _r_now(estimated, history, columns)},
        levels=levels,
    )


def _as_assumed(case: Case) -> Case:
    """With the priors of its first fit, so that no data count twice, and a record of them."""
    assert case.observed
    keep, before = case.observed.keep or (), case.observed.assumed
    assumed = {
        key: getattr(before if before and what not in keep else case.disease, key)
        for what, keys in _KEYS.items()
        for key in keys
    }
    observed = case.observed.model_copy(update={"assumed": Assumed(**assumed)})
    return case.replace(disease=assumed, observed=observed)


def _disease(found: Estimate) -> dict[str, Any]:
    shared = found.shared
    values = {
        "caution": min(shared.caution, 10),
        "immunity_days": np.clip(1 / max(shared.waning, 1e-6), 2, 1e6),
        "seasonality": min(np.hypot(shared.cosine, shared.sine), 3),
        "peak_day": round(np.arctan2(shared.sine, shared.cosine) / (2 * np.pi) % 1 * YEAR),
        "imported_per_100k": shared.imports,
    }
    keys = [key for what, keys in _KEYS.items() if what not in found.prior.kept for key in keys]
    changes = {f"disease.{key}": rounded(np.array(values[key]), 4).tolist() for key in keys}
    return changes | {"disease.fading_weeks": found.fading_weeks}


def _levels(case: Case, effects: Effects, estimates: list[LevelEffect]) -> Any:
    """They keep their costs, which would otherwise follow their reductions."""
    if effects.levels_known:
        return case.levels
    return [
        level.model_copy(
            update={"reduction": found.reduction, "prior_reduction": prior, "cost": cost}
        )
        for level, found, prior, cost in zip(
            case.levels, estimates, effects.assumed.tolist(), case.level_costs, strict=True
        )
    ]


def _latest_weeks(found: Estimate, course: Course, drawn: Drawn) -> Run:
    """Each draw's own run, brought to the size of its last week."""
    whole = course.run(found.log_r[:, None])
    run = course.run(drawn.log_r, whole.states[..., -found.latest - 1])
    return run.scaled(np.exp(drawn.log_count)[..., None] / found.history.counts(run)[..., -1:])


def _state(
    history: History, run: Run, touched: Floats, patients: Floats, in_icu: Floats
) -> dict[str, Floats]:
    # Some room is left, so that rounding cannot make more people than there are.
    room = history.population * (1 - 1e-4)
    infected = run.infected[..., -1]
    fitting = np.minimum(room / 2 / infected, 1)
    lately = run.new_infections[..., -LEAD:].sum(axis=2) * fitting
    gone = touched[:, -1:] + lately - lately[:, :1]
    infected = infected * fitting
    columns = {
        "infected": infected,
        "hospitalised": np.minimum(patients, room),
        "immune": np.maximum(np.minimum(gone, room) - infected, 0),
        "latent": run.states[LATENT][..., -1] * fitting,
        "awaiting_admission": run.states[AWAITING][..., -1] * fitting,
        "in_icu": np.minimum(in_icu, room),
    }
    return {name: rounded(values) for name, values in columns.items()}


def _transmission(
    case: Case, effects: Effects, drawn: Drawn, history: History
) -> dict[str, Floats]:
    """A draw's levels differ by one factor, and its r0 keeps the R it has at the level in force."""
    own = np.array([[region.compliance] for region in case.regions])
    heeded, factors = own * case.disease.compliance, effects.compliances(drawn.effects)
    level = history.window.levels[:, -1, -1]
    meant = log_contact(effects.reductions(drawn.effects)[:, level].T, heeded)
    written = _own_reductions(case)[level, None]
    log_r0 = drawn.ahead[..., 0] + meant - log_contact(written, heeded * factors)
    transient, slope = np.moveaxis(np.clip(drawn.ahead[..., 1:], -5, 5), 2, 0)
    return {
        "r0": rounded(np.minimum(np.exp(log_r0), 100)),
        "transient": transient.round(5),
        "transient_slope": slope.round(5),
        "compliance": np.where(factors == 1, own, (own * factors).round(4)),
    }


def _own_reductions(case: Case) -> Floats:
    """What compliance scales. What a level does through contacts comes on top."""
    return np.array([level.reduction for level in case.levels])


def _r_now(case: Case, history: History, columns: dict[str, Floats]) -> Floats:
    """As week 1 opens, were the level in force to stay. As in the model, travel is left out."""
    people, infected = history.population, columns["infected"]
    level = history.window.levels[:, -1, -1, None]
    reductions = _own_reductions(case)[level]
    week = course_of(case).week
    usual = np.array([[region.compliance or 1] for region in case.regions])
    contact = np.maximum(1 - reductions * week["compliance"] * columns["compliance"] / usual, 0)
    if history.mixing:
        contact *= history.mixing.model.dynamics.leading[level]
    left = (1 - (infected + columns["immune"]) / people) * week["spread"] / week["removal"]
    caution = (1 + 1000 * infected / people) ** -week["caution"]
    return np.asarray(columns["r0"] * np.exp(columns["transient"]) * contact * left * caution)


def _caveats(case: Case, levels: list[LevelEffect], effects: Effects, cut: Flags) -> Iterator[str]:
    unseen = [level.name for level in levels if not level.informed]
    if effects.levels_known or len(levels) == 1:
        pass
    elif len(unseen) == len(levels):
        yield (
            "The weeks fitted say little of what any level does, so the reductions are mostly the "
            "case's assumptions, and so is what a change of level would bring."
        )
    elif unseen:
        yield (
            f"The weeks fitted say little of {name_some(unseen)}. There the reductions are the "
            "case's assumptions, scaled in part as the other levels' were."
        )
    mildest = min(level.prior for level in levels)
    assumed, found = (
        max(getattr(v, key) for v in levels) - mildest for key in ("prior", "reduction")
    )
    if found < assumed / 2:
        yield (
            f"The levels seem to have had only {found / assumed:.0%} of their assumed effect. "
            "Check their dates. Measures that people anticipate, or that come with a variant, "
            'look weaker than they are; to keep those assumed, set observed.keep = ["levels"].'
        )
    if case.contacts:
        yield (
            "The series have no ages, so who is infected follows from ages.contacts alone. Compare "
            "the fitted awaiting_by_age with the ages of those lately admitted."
        )
    if any(level.contacts for level in case.levels):
        yield "Levels that act through contacts are taken as known, so no reduction is estimated."
    if cut.any():
        yield (
            f"The counts imply that nearly everyone in {named(case, cut)} has been infected, so "
            "fewer are taken to be immune. Check disease.hospitalised_share and immunity_days."
        )
