"""Features of the disease, the hospitals and their supplies."""

import math

from tests import brute
from tests.random_cases.basics import between, day_in, hospitalised, patients, some

NEEDS = {"icu_beds": 0.25, "ward_beds": 0.75, "doctors": 0.1}
"""About how many of each a patient takes."""
MOST_JOINT_PLANS = 30_000


def add_shortages(rng, case):
    seir = case["model"] == "seir"
    if seir:
        case["hospitals"], own = {}, {"ward_overflow_factor": rng.choice([1, 1.5, 3, 20])}
    else:
        case["hospitals"] = {"doctor_infection_rate": rng.choice([0.005, 0.02, 0.08])}
        own = {"doctor_recovery_weeks": between(rng, 1, 4)}
    shared = {
        "icu_other_use": between(rng, 0, 0.5),
        "ward_other_use": between(rng, 0, 0.5),
        "doctors_other_use": between(rng, 0, 0.5),
        "overflow_mortality": between(rng, 0.3, 1),
    }
    case["hospitals"] |= some(rng, own | shared)
    # Under seir, doctors are sometimes too few for the patients in intensive care alone.
    needs = NEEDS | {"doctors": 0.008} if seir and rng.random() < 0.25 else NEEDS
    for region in case["regions"]:
        for kind, need in some(rng, needs, 0.8).items():
            region[kind] = math.ceil(need * patients(case, region) * rng.uniform(0.5, 3))
        if not seir and "doctors" in region and rng.random() < 0.2:
            region["doctors_sick"] = round(region["doctors"] * rng.uniform(0, 0.4), 2)
            region["in_bed_last_week"] = region.get("hospitalised", 0)


def add_pools(rng, case):
    by = rng.choice(["group", "nation"]) if len(case["regions"]) > 2 else "nation"
    case.setdefault("hospitals", {})["pooled_by"] = by
    # One blank makes a pool unlimited, so most are filled.
    for kind, need in NEEDS.items():
        if rng.random() < (0.9 if kind == "icu_beds" else 0.5):
            for region in case["regions"]:
                region.setdefault(
                    kind, math.ceil(need * patients(case, region) * rng.uniform(0.2, 2))
                )
    limit_joint_plans(case)


def limit_joint_plans(case):
    """Brute force tries linked regions' sequences jointly, so the rules must not allow too many."""

    def joint_plans():
        return max(
            math.prod(len(brute.sequences(case, unit)) for unit in units)
            for units, _ in brute.linked(case)
        )

    for key, tighter, value in (
        ("min_weeks", max, 2),
        ("max_changes", min, 2),
        ("max_changes", min, 1),
    ):
        if joint_plans() <= MOST_JOINT_PLANS:
            return
        for holder in (case["rules"], *case["regions"]):
            if key in holder:
                holder[key] = tighter(holder[key], value)


def add_aftermath(rng, case):
    case["aftermath"] = {"weeks": rng.choice([0, 1, 2, 3, 5])}
    if case["aftermath"]["weeks"] and rng.random() < 0.5:
        case["aftermath"]["level"] = rng.randint(1, len(case["levels"]))


def add_imports(rng, case):
    case["disease"]["imported_per_100k"] = rng.choice([0, 5, 20, 60, 200])


def add_waning(rng, case):
    case["disease"]["immunity_days"] = rng.choice([7, 30, 60, 120, 365])


def add_caution(rng, case):
    case["disease"]["caution"] = rng.choice([0.03, 0.1, 0.2, 0.5, 1.5])


def add_transients(rng, case):
    case["disease"] |= some(
        rng, {"fading_weeks": between(rng, 1, 8), "peak_day": rng.randint(1, 365)}
    )
    case["disease"]["seasonality"] = between(rng, 0, 0.4)
    case.setdefault("start", "2021-03-01")
    for region in case["regions"]:
        region["transient"] = between(rng, -0.5, 0.5)
        region |= some(rng, {"transient_slope": between(rng, -0.3, 0.3)})


def add_schedule(rng, case):
    case["schedule"] = []
    for week in rng.sample(range(1, brute.simulated_weeks(case) + 1), rng.randint(1, 3)):
        region = rng.choice(case["regions"])
        row = some(
            rng,
            {
                "transmission_factor": between(rng, 0.5, 1.7),
                "compliance": between(rng, 0.4, 1.3),
                "imported": round(region["infected"] * rng.uniform(0, 0.3), 1),
                "icu_beds": math.ceil(patients(case, region) * rng.uniform(0.2, 0.8)),
                "ward_beds": math.ceil(patients(case, region) * rng.uniform(0.5, 2)),
                "icu_other_use": between(rng, 0, 0.7),
                "ward_other_use": between(rng, 0, 0.7),
                "doctors_other_use": between(rng, 0, 0.7),
            },
            0.35,
        )
        row |= {"date": day_in(rng, case, week)} if rng.random() < 0.3 else {"week": week}
        case["schedule"].append(row | ({"region": region["code"]} if rng.random() < 0.5 else {}))


def add_ages(rng, case):
    case["ages"] = {"bands": ["young", "adult", "old"], "shares": [30, 50, 20]}
    disease = case["disease"]
    if case["model"] == "seir":
        disease["hospitalised_share"] = [0.005, between(rng, 0.02, 0.06), between(rng, 0.1, 0.3)]
        others = {"ward_fatality": [0.01, 0.05, 0.3], "icu_fatality": [0.1, 0.25, 0.6]}
    else:
        disease["severe_share"] = [0.03, between(rng, 0.08, 0.2), between(rng, 0.3, 0.6)]
        others = {"weekly_survival": [0.99, 0.95, 0.8]}
    if rng.random() < 0.5:
        disease |= others | {"icu_share": [0.1, 0.3, 0.2]}
    for region in case["regions"]:
        if rng.random() < 0.7:
            region["age_shares"] = [rng.randint(10, 50) for _ in range(3)]


def add_scenarios(rng, case):
    def values():
        choices = {
            "disease.transmission_factor": between(rng, 0.7, 1.4),
            "disease.compliance": between(rng, 0.6, 1.2),
            "disease.severe_share": between(rng, 0.05, 0.3),
            "hospitals.icu_other_use": between(rng, 0, 0.6),
            "hospitals.patients_per_doctor": between(rng, 5, 15),
        }
        if "ages" in case or case["model"] == "seir":
            del choices["disease.severe_share"]
        if case["model"] == "seir":
            choices["disease.r0"] = between(rng, 1.2, 2.4)
            choices["disease.icu_days"] = between(rng, 4, 16)
            if "ages" not in case:
                choices["disease.hospitalised_share"] = between(rng, 0.02, 0.1)
        return some(rng, choices)

    case.setdefault("uncertainty", {})["scenarios"] = [
        {"name": f"S{number}", "weight": rng.randint(1, 4), "values": values() if number else {}}
        for number in range(rng.randint(2, 3))
    ]


def add_samples(rng, case):
    def sample(draw, region):
        choices = {
            "r0" if case["model"] == "seir" else "transmission": between(rng, 0.8, 2.6),
            "infected": round(region["infected"] * rng.uniform(0.5, 1.6), 1),
            "hospitalised": hospitalised(rng, case, region),
            "immune": round(region["population"] * rng.uniform(0, 0.3)),
            "compliance": between(rng, 0.6, 1.2),
        }
        return {"draw": draw, "region": region["code"]} | some(rng, choices)

    unknown = case.setdefault("uncertainty", {})
    unknown["samples"] = [sample(draw, region) for draw in (1, 2, 3) for region in case["regions"]]
    unknown["draws"] = 2 if "scenarios" in unknown else rng.choice([2, 3, 100])


def add_surge(rng, case):
    case["surge"] = {}
    for kind in rng.sample(["icu_beds", rng.choice(list(NEEDS))], rng.choice([1, 1, 2])):
        for region in case["regions"]:
            short = NEEDS[kind] * patients(case, region) * rng.uniform(0.3, 1.5)
            region[kind] = math.ceil(max(short, region.get(f"{kind}_sick", 0)))
        module = math.ceil(rng.choice(case["regions"])[kind] * rng.uniform(0.3, 1))
        stock = {"module": module, "stock": module * rng.choice([1, 2, 2.5, 3])}
        if rng.random() < 0.5:
            stock["lead_time"] = rng.randint(1, 4)
        if rng.random() < 0.3:
            stock["max_per_region"] = module * rng.choice([1, 1.5, 2])
        case["surge"][kind] = stock


def add_vaccines(rng, case):
    infection = sorted(between(rng, 0.2, 0.9) for _ in range(2))
    weekly = round(brute.people(case) * rng.uniform(0.05, 0.3))
    vaccine = case["vaccination"] = {
        "efficacy_infection": infection,
        "efficacy_severe": [round(e + (1 - e) * 0.5, 4) for e in infection],
        "dose_gap": rng.randint(1, 3),
        "protection_delay": rng.randint(1, 2),
        "uptake": rng.choice([0.5, 0.8, 1]),
    }
    if "contacts" in case.get("ages", {}):
        bands = case["ages"]["bands"]
        listed = rng.sample(bands, rng.randint(1, len(bands)))
        vaccine |= rng.choice([{}, {"priority": "contacts"}, {"priority": listed}])
    if rng.random() < 0.3:
        vaccine["capacity"] = between(rng, 0.1, 0.3)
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
