"""What a case says, with its defaults."""

import datetime
import math
from types import SimpleNamespace

from tests.brute import mixing

SLACK = 1 + 1e-9
LIMITS = ("icu_load", "ward_load", "final_r", "final_infected_per_100k")
ALL_LIMITS = (*LIMITS, "final_infected_ratio", "peak_infected_ratio")
DEFAULTS = {
    "disease": {
        "transmission": 1.4,
        "density_effect": 0.06,
        "reference_density": 119,
        "transmission_factor": 1,
        "compliance": 1,
        "severe_share": 0.1832,
        "isolation_share": 0.9,
        "admission_rate": 1,
        "recovery_rate": 0.4,
        "discharge_rate": 0.5992,
        "weekly_survival": 0.9381,
        "icu_share": 0.21,
        "initial_prevalence": 0.00004,
        "imported_per_100k": 0,
    },
    "hospitals": {
        "patients_per_doctor": 10,
        "doctor_infection_rate": 0.005,
        "doctor_recovery_weeks": 2.5,
        "doctors_other_use": 0,
        "icu_other_use": 0,
        "ward_other_use": 0,
        "overflow_mortality": 1,
    },
}
SEIR_DEFAULTS = {
    "immunity_days": math.inf,
    "imported_per_100k": 1,
    "caution": 0,
    "ward_overflow_factor": 2,
}
LEVELS = [
    {"reduction": 0, "cost": 0.4},
    {"reduction": 0.2, "cost": 1.6},
    {"reduction": 0.3, "cost": 2.5},
    {"reduction": 0.5, "cost": 5.1},
    {"reduction": 0.8, "cost": 10, "lockdown": True},
]


def is_seir(case):
    return case.get("model") == "seir"


def aftermath_weeks(case):
    return case.get("aftermath", {}).get("weeks", 8 if is_seir(case) else 0)


def simulated_weeks(case):
    """Under the weekly models, deaths and loads run on for two weeks more."""
    return case["weeks"] + aftermath_weeks(case) + (0 if is_seir(case) else 2)


def levels(case):
    return case.get("levels", LEVELS)


def age_shares(case, region):
    counts = region.get("age_shares") or case.get("ages", {}).get("shares") or [1]
    return [count / sum(counts) for count in counts]


def mean(values, weights):
    return sum(v * w for v, w in zip(values, weights, strict=True)) / (sum(weights) or 1)


def parameters(case, region, replaced=()):
    """Disease and hospital values in one region.

    `severe_by_band` keeps the age bands apart. `bands` has those that the model follows: one,
    unless the case has contacts.
    """
    values = DEFAULTS["disease"] | DEFAULTS["hospitals"] | (SEIR_DEFAULTS if is_seir(case) else {})
    values |= case.get("disease", {}) | case.get("hospitals", {})
    values |= {key.split(".")[1]: value for key, value in dict(replaced).items()}
    shares = age_shares(case, region)

    def by_band(key):
        return values[key] if isinstance(values[key], list) else [values[key]] * len(shares)

    severe = by_band("hospitalised_share" if is_seir(case) else "severe_share")
    among = {}
    if is_seir(case):
        admitted = [share * h for share, h in zip(shares, severe, strict=True)]
        in_icu = [n * theta for n, theta in zip(admitted, by_band("icu_share"), strict=True)]
        in_ward = [n - icu for n, icu in zip(admitted, in_icu, strict=True)]
        among = {"icu_share": admitted, "icu_fatality": in_icu, "ward_fatality": in_ward}
    rates = {key: by_band(key) for key in ("hospitalised_share", *among) if among}
    for key, value in values.items():
        if isinstance(value, list):
            values[key] = mean(value, among[key] if any(among.get(key, [])) else shares)
    bands = [SimpleNamespace(share=1, **{key: values[key] for key in rates})]
    if mixing.settings(case):
        bands = [
            SimpleNamespace(share=share, **{key: rates[key][band] for key in rates})
            for band, share in enumerate(shares)
        ]
    by_level = [mixing.matrix_and_eigenvalue(case, level) for level in levels(case)]
    return SimpleNamespace(**values, severe_by_band=severe, bands=bands, mixing=by_level)


def level_reductions(case):
    """Each level's whole effect."""
    return [
        1 - (1 - level.get("reduction", 0)) * mixing.matrix_and_eigenvalue(case, level)[1]
        if "contacts" in level
        else level.get("reduction", 0)
        for level in levels(case)
    ]


def level_costs(case):
    if all("cost" in level for level in levels(case)):
        return [level["cost"] for level in levels(case)]
    each = [(r["population"], parameters(case, r)) for r in case["regions"] if not is_seir(case)]
    isolated = sum(n * p.severe_share * p.isolation_share for n, p in each) / people(case)
    squares = [(1 - (1 - max(cut, 0)) * (1 - isolated)) ** 2 for cut in level_reductions(case)]
    return [
        level.get("cost", 10 * square / (max(squares) or 1))
        for level, square in zip(levels(case), squares, strict=True)
    ]


def people(case):
    return sum(region["population"] for region in case["regions"])


def week_of(case, day):
    start, day = (datetime.date.fromisoformat(str(date)) for date in (case["start"], day))
    return (day - start).days // 7 + 1


def schedule_in(case, region, week):
    """The columns that the schedule has set by a week; the region's own rows prevail."""
    values = {}
    rows = [
        (row.get("week") or week_of(case, row["date"]), row) for row in case.get("schedule", [])
    ]
    for whose in (None, region["code"]):
        for first, row in sorted(rows, key=lambda entry: entry[0]):
            if first <= week and row.get("region") == whose:
                values |= row
    return values


def draws(case, region):
    """(weight, parameters, region) in each draw of the scenarios and samples."""
    unknown = case.get("uncertainty", {})
    assert not unknown.get("parameters"), "distributions cannot be drawn independently"
    samples = unknown.get("samples", [])
    versions = []
    for number in sorted({sample["draw"] for sample in samples})[: unknown.get("draws", 100)]:
        own = [s for s in samples if (s["draw"], s["region"]) == (number, region["code"])]
        versions.append(region | (own[0] if own else {}))
    versions = versions or [region]
    scenarios = unknown.get("scenarios") or [{}]
    total = len(versions) * sum(scenario.get("weight", 1) for scenario in scenarios)
    return [
        (s.get("weight", 1) / total, parameters(case, region, s.get("values", {})), version)
        for s in scenarios
        for version in versions
    ]


def _grouped(case, column):
    found = {}
    for region in case["regions"]:
        found.setdefault(region.get(column), []).append(region)
    return list(found.values())


def units(case):
    """The lists of regions that share one sequence."""
    column = {"regional": "code", "group": "group", "national": None}
    return _grouped(case, column[case.get("strategy", "regional")])


def pools(case):
    """The lists of regions that share their beds and doctors."""
    column = {"region": "code", "group": "group", "nation": None}
    return _grouped(case, column[case.get("hospitals", {}).get("pooled_by", "region")])


def systems(case):
    """The lists of regions that must be simulated together: each pool, or all if people travel."""
    return [case["regions"]] if "travel" in case else pools(case)
