"""Seeded small cases as plain dicts, tight enough that their constraints bind."""

import datetime
import math
import random

from tests import brute

FEATURES = (
    "shortages",
    "rules",
    "severity",
    "weights",
    "history",
    "pins",
    "limits",
    "schedule",
    "ages",
    "scenarios",
    "samples",
    "surge",
    "vaccines",
)
START = datetime.date(2021, 1, 4)


def random_case(seed, features=None, **fixed):
    """A case with the given `FEATURES`, or a random few; `fixed` sets top-level keys.

    `regions` and `levels` in `fixed` are counts. Vaccines make the model `sir`.
    """
    rng = random.Random(f"{seed} {features and sorted(features)}")
    if features is None:
        features = [f for f in FEATURES if rng.random() < (0.7 if f == "shortages" else 0.3)]
        if fixed.get("model") == "linear":
            features = [f for f in features if f != "vaccines"]
    assert set(features) <= set(FEATURES)
    # Brute force pays for every draw and every share of a supply, so those cases are smaller.
    heavy = len({"scenarios", "samples", "surge", "vaccines"} & set(features))
    case = {
        "weeks": rng.randint(4, 7 - min(heavy, 2)),
        "model": "sir" if "vaccines" in features else rng.choice(["sir", "linear"]),
        "objective": rng.choice(
            ["infections", "deaths", "deaths"] + ["cost"] * 2 * ("limits" in features)
        ),
        "strategy": rng.choice(["regional", "regional", "national", "group"]),
        "regions": rng.randint(2, 4 - min(heavy, 2)),
        "levels": rng.choice([2, 3, 3] if heavy else [2, 3, 3, 4]),
    } | fixed
    case["regions"] = [_region(rng, number) for number in range(case["regions"])]
    case["levels"] = _levels(rng, case["levels"])
    case["rules"] = {"min_weeks": rng.choice([1, 2, 2]), "max_changes": rng.choice([1, 2, 2])}
    case["disease"] = {
        "severe_share": _between(rng, 0.05, 0.3),
        "recovery_rate": _between(rng, 0.3, 0.8),
        "admission_rate": _between(rng, 0.6, 1),
        "discharge_rate": _between(rng, 0.3, 0.9),
        "weekly_survival": _between(rng, 0.85, 0.98),
        "icu_share": _between(rng, 0.1, 0.4),
    }
    # Limits go last: they are set from what a plan really reaches.
    for feature in sorted(features, key=lambda f: (f == "limits", FEATURES.index(f))):
        globals()[f"_add_{feature}"](rng, case)
    if "budget" not in fixed and (case["objective"] != "cost" or rng.random() < 0.3):
        lowest, highest = (
            brute.score(case, {r["code"]: [level] * case["weeks"] for r in case["regions"]}).cost
            for level in (1, len(case["levels"]))
        )
        floor = 0.4 if {"limits", "history", "pins"} & set(features) else -0.03
        case["budget"] = round(max(lowest + (highest - lowest) * rng.uniform(floor, 0.9), 0), 2)
    return case


def random_plan(seed, case):
    """Any levels at all, rules or no rules."""
    rng = random.Random(seed)
    top = len(brute.levels(case))
    return {r["code"]: [rng.randint(1, top) for _ in range(case["weeks"])] for r in case["regions"]}


def _between(rng, low, high):
    return float(f"{rng.uniform(low, high):.3g}")


def _some(rng, choices, chance=0.5):
    """Each entry of a dict with some chance, and at least one."""
    kept = {key: value for key, value in choices.items() if rng.random() < chance}
    return kept or dict([rng.choice(list(choices.items()))])


def _region(rng, number):
    # Equal populations make plans of equal cost, and so ties.
    population = rng.choice([100_000, 100_000, 200_000, rng.randint(30_000, 400_000)])
    region = {
        "code": f"R{number + 1}",
        "group": "AB"[number % 2],
        "population": population,
        "infected": round(population * 10 ** rng.uniform(-2.7, -1.2), 1),
    }
    if rng.random() < 0.8:
        region["transmission"] = _between(rng, 0.8, 2.6)
    else:
        region["density"] = _between(rng, 10, 3000)
    if rng.random() < 0.5:
        region["hospitalised"] = round(region["infected"] * rng.uniform(0, 0.3), 1)
    if rng.random() < 0.3:
        region["immune"] = round(population * rng.uniform(0, 0.4))
    return region


def _levels(rng, count):
    reductions = sorted(rng.sample([0.15, 0.3, 0.4, 0.55, 0.7, 0.85], count - 1))
    costs = sorted(rng.sample([1, 1.6, 2, 2.5, 4, 5.1, 8, 10], count - 1))
    levels = [{"reduction": 0.0, "cost": rng.choice([0, 0.4])}] + [
        {"reduction": reduction, "cost": cost}
        for reduction, cost in zip(reductions, costs, strict=True)
    ]
    if rng.random() < 0.15:
        levels = [{"reduction": level["reduction"]} for level in levels]
    for level in levels[1:][-rng.choice([1, 1, 2]) :]:
        level["lockdown"] = True
    return levels


def _patients(case, region):
    """About how many patients the region has while its epidemic stays level."""
    return region["infected"] * brute.parameters(case, region).severe_share * 2


def _add_shortages(rng, case):
    case["hospitals"] = {"doctor_infection_rate": rng.choice([0.005, 0.02, 0.08])} | _some(
        rng,
        {
            "doctor_recovery_weeks": _between(rng, 1, 4),
            "icu_other_use": _between(rng, 0, 0.5),
            "ward_other_use": _between(rng, 0, 0.5),
            "doctors_other_use": _between(rng, 0, 0.5),
            "overflow_mortality": _between(rng, 0.3, 1),
        },
    )
    for region in case["regions"]:
        needs = {"icu_beds": 0.25, "ward_beds": 0.75, "doctors": 0.1}
        for kind, need in _some(rng, needs, 0.8).items():
            region[kind] = math.ceil(need * _patients(case, region) * rng.uniform(0.5, 3))
        if "doctors" in region and rng.random() < 0.2:
            region["doctors_sick"] = round(region["doctors"] * rng.uniform(0, 0.4), 2)
            region["in_bed_last_week"] = region.get("hospitalised", 0)


def _add_rules(rng, case):
    case["rules"] |= _some(
        rng,
        {
            "min_weeks": rng.choice([1, 1, 3]),
            "max_changes": rng.choice([0, 2, 3]),
            "max_lockdown_weeks": rng.randint(0, 3),
            "max_lockdown_run": rng.randint(1, 3),
            "min_lockdown_gap": rng.randint(2, 4),
            "max_step_down": rng.choice([0, 1, 1]),
        },
    )
    if rng.random() < 0.4:
        own = {"max_changes": rng.randint(0, 2), "max_lockdown_weeks": rng.randint(0, 3)}
        rng.choice(case["regions"]).update(_some(rng, own))


def _add_severity(rng, case):
    costs = brute.level_costs(case)
    for holder in rng.sample([case["rules"], rng.choice(case["regions"])], rng.randint(1, 2)):
        holder["max_severity"] = _between(rng, 0.75 * costs[0] + 0.25 * costs[-1], 0.8 * costs[-1])


def _add_weights(rng, case):
    for region in case["regions"]:
        own = {"cost_weight": rng.choice([0, 0.5, 2, 3.3]), "compliance": _between(rng, 0.6, 1.3)}
        region |= _some(rng, own, 0.6)


def _add_history(rng, case):
    def history():
        runs = [[rng.randint(1, len(case["levels"]))] * rng.randint(1, 3) for _ in range(2)]
        return runs[0] + runs[1] if rng.random() < 0.7 else runs[0]

    common = history()
    for region in case["regions"]:
        if rng.random() < 0.85:
            own = rng.random() < (0.7 if case["strategy"] == "regional" else 0.15)
            region["history"] = history() if own else common


def _add_pins(rng, case):
    top = len(case["levels"])
    # Pins cover different weeks, so they never contradict each other outright.
    cut = rng.randint(1, max(case["weeks"] - 1, 1))
    case["pins"] = []
    for first, last in rng.sample([(1, cut), (cut + 1, case["weeks"])], rng.randint(1, 2)):
        first = rng.randint(min(first, last), last) if first <= last else first
        last = max(min(last, first + 2), first)
        pin = rng.choice(
            [
                {"level": rng.randint(1, top)},
                {"min_level": rng.randint(min(2, top), top)},
                {"max_level": rng.randint(1, max(top - 1, 1))},
            ]
        )
        pin |= rng.choice(
            [{}, {"regions": [rng.choice(case["regions"])["code"]]}, {"groups": ["A"]}]
        )
        if rng.random() < 0.3:
            pin |= {"start": _day(rng, case, first), "end": _day(rng, case, last, 6)}
        else:
            pin["weeks"] = list(range(first, last + 1))
        case["pins"].append(pin)


def _day(rng, case, week, day=None):
    case["start"] = START.isoformat()
    days = 7 * (week - 1) + (rng.randint(0, 6) if day is None else day)
    return (START + datetime.timedelta(days=days)).isoformat()


def _add_schedule(rng, case):
    case["schedule"] = []
    for week in rng.sample(range(1, case["weeks"] + 3), rng.randint(1, 3)):
        region = rng.choice(case["regions"])
        row = _some(
            rng,
            {
                "transmission_factor": _between(rng, 0.5, 1.7),
                "compliance": _between(rng, 0.4, 1.3),
                "imported": round(region["infected"] * rng.uniform(0, 0.3), 1),
                "icu_beds": math.ceil(_patients(case, region) * rng.uniform(0.2, 0.8)),
                "ward_beds": math.ceil(_patients(case, region) * rng.uniform(0.5, 2)),
                "icu_other_use": _between(rng, 0, 0.7),
                "ward_other_use": _between(rng, 0, 0.7),
                "doctors_other_use": _between(rng, 0, 0.7),
            },
            0.35,
        )
        row |= {"date": _day(rng, case, week)} if rng.random() < 0.3 else {"week": week}
        case["schedule"].append(row | ({"region": region["code"]} if rng.random() < 0.5 else {}))


def _add_ages(rng, case):
    case["ages"] = {"bands": ["young", "adult", "old"], "shares": [30, 50, 20]}
    case["disease"]["severe_share"] = [0.03, _between(rng, 0.08, 0.2), _between(rng, 0.3, 0.6)]
    if rng.random() < 0.5:
        case["disease"] |= {"weekly_survival": [0.99, 0.95, 0.8], "icu_share": [0.1, 0.3, 0.2]}
    for region in case["regions"]:
        if rng.random() < 0.7:
            region["age_shares"] = [rng.randint(10, 50) for _ in range(3)]


def _add_scenarios(rng, case):
    def values():
        choices = {
            "disease.transmission_factor": _between(rng, 0.7, 1.4),
            "disease.compliance": _between(rng, 0.6, 1.2),
            "disease.severe_share": _between(rng, 0.05, 0.3),
            "hospitals.icu_other_use": _between(rng, 0, 0.6),
            "hospitals.patients_per_doctor": _between(rng, 5, 15),
        }
        if "ages" in case:
            del choices["disease.severe_share"]
        return _some(rng, choices)

    case.setdefault("uncertainty", {})["scenarios"] = [
        {"name": f"S{number}", "weight": rng.randint(1, 4), "values": values() if number else {}}
        for number in range(rng.randint(2, 3))
    ]


def _add_samples(rng, case):
    def sample(draw, region):
        choices = {
            "transmission": _between(rng, 0.8, 2.6),
            "infected": round(region["infected"] * rng.uniform(0.5, 1.6), 1),
            "hospitalised": round(region["infected"] * rng.uniform(0, 0.3), 1),
            "immune": round(region["population"] * rng.uniform(0, 0.3)),
            "compliance": _between(rng, 0.6, 1.2),
        }
        return {"draw": draw, "region": region["code"]} | _some(rng, choices)

    unknown = case.setdefault("uncertainty", {})
    unknown["samples"] = [sample(draw, region) for draw in (1, 2, 3) for region in case["regions"]]
    unknown["draws"] = 2 if "scenarios" in unknown else rng.choice([2, 3, 100])


def _add_surge(rng, case):
    case["surge"] = {}
    needs = {"icu_beds": 0.25, "ward_beds": 0.75, "doctors": 0.1}
    for kind in rng.sample(["icu_beds", rng.choice(list(needs))], rng.choice([1, 1, 2])):
        for region in case["regions"]:
            short = needs[kind] * _patients(case, region) * rng.uniform(0.3, 1.5)
            region[kind] = math.ceil(max(short, region.get(f"{kind}_sick", 0)))
        module = math.ceil(rng.choice(case["regions"])[kind] * rng.uniform(0.3, 1))
        stock = {"module": module, "stock": module * rng.choice([1, 2, 2.5, 3])}
        if rng.random() < 0.5:
            stock["lead_time"] = rng.randint(1, 4)
        if rng.random() < 0.3:
            stock["max_per_region"] = module * rng.choice([1, 1.5, 2])
        case["surge"][kind] = stock


def _add_vaccines(rng, case):
    infection = sorted(_between(rng, 0.2, 0.9) for _ in range(2))
    weekly = round(brute.people(case) * rng.uniform(0.05, 0.3))
    vaccine = case["vaccination"] = {
        "efficacy_infection": infection,
        "efficacy_severe": [round(e + (1 - e) * 0.5, 4) for e in infection],
        "dose_gap": rng.randint(1, 3),
        "protection_delay": rng.randint(1, 2),
        "uptake": rng.choice([0.5, 0.8, 1]),
    }
    if rng.random() < 0.3:
        vaccine["capacity"] = _between(rng, 0.1, 0.3)
    if rng.random() < 0.75:
        vaccine["supply"] = rng.choice([weekly, [weekly, 0, 2 * weekly], [3 * weekly, 0]])
        vaccine |= {"lots": rng.randint(1, 3), "lead_time": rng.choice([0, 0, 1, 2])}
    else:
        case["schedule"] = [
            *case.get("schedule", []),
            {"week": rng.randint(1, 2), "doses": weekly // 3},
            {"week": rng.randint(1, 4), "region": "R1", "doses": rng.choice([0, weekly])},
        ]
    for region in case["regions"]:
        if rng.random() < 0.2:
            region["dose_capacity"] = round(region["population"] * rng.uniform(0.05, 0.3))
        if rng.random() < 0.3:
            region["doses_before"] = [rng.randint(0, 20_000) for _ in range(rng.randint(1, 4))]


def _add_limits(rng, case):
    """Set limits near what the regions reach under some allowed plan."""
    keys = rng.sample(brute.LIMITS, rng.choice([1, 1, 2]))
    reached = []
    for unit in brute.units(case):
        allowed = brute.sequences(case, unit) or [[1] * case["weeks"]]
        sequence = max(rng.choices(allowed, k=2), key=sum)
        for region in unit:
            for kind, need in (("icu", 0.25), ("ward", 0.75)):
                if f"{kind}_load" in keys:
                    region.setdefault(f"{kind}_beds", math.ceil(need * _patients(case, region)))
            reached += brute.simulator(case, region)(sequence).draws
    case["limits"] = {
        key: float(f"{max(draw[key] for draw in reached) * rng.uniform(0.8, 1.1):.3g}")
        for key in keys
    }
    if "uncertainty" in case:
        case["limits"]["probability"] = rng.choice([0.4, 0.5, 0.6, 0.75, 1])
