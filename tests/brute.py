"""The model and its optimum in plain Python, sharing no code with the package.

Every function takes a case as a plain dict, with regions and schedule rows picked by exact code.
Levels are numbered from 1. Nothing is pruned: every allowed sequence is simulated.
"""

import datetime
import itertools
import math
from types import SimpleNamespace

SLACK = 1 + 1e-9
SURGE = ("icu_beds", "ward_beds", "doctors")
LIMITS = ("icu_load", "ward_load", "final_r", "final_infected_per_100k")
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
LEVELS = [
    {"reduction": 0, "cost": 0.4},
    {"reduction": 0.2, "cost": 1.6},
    {"reduction": 0.3, "cost": 2.5},
    {"reduction": 0.5, "cost": 5.1},
    {"reduction": 0.8, "cost": 10, "lockdown": True},
]
VACCINE = {"dose_gap": 4, "protection_delay": 2, "uptake": 0.8, "lead_time": 0, "lots": 20}


# Reading a case


def levels(case):
    return case.get("levels", LEVELS)


def age_shares(case, region):
    counts = region.get("age_shares") or case.get("ages", {}).get("shares") or [1]
    return [count / sum(counts) for count in counts]


def parameters(case, region, replaced=()):
    """Disease and hospital values in one region; `severe_by_band` keeps the age bands apart."""
    values = {}
    for section, defaults in DEFAULTS.items():
        values |= defaults | case.get(section, {})
    values |= {key.split(".")[1]: value for key, value in dict(replaced).items()}
    shares, severe = age_shares(case, region), values["severe_share"]
    for key, value in values.items():
        if isinstance(value, list):
            values[key] = sum(v * share for v, share in zip(value, shares, strict=True))
    by_band = severe if isinstance(severe, list) else [severe] * len(shares)
    return SimpleNamespace(**values, severe_by_band=by_band)


def level_costs(case):
    if all("cost" in level for level in levels(case)):
        return [level["cost"] for level in levels(case)]
    each = [(region["population"], parameters(case, region)) for region in case["regions"]]
    isolated = sum(n * p.severe_share * p.isolation_share for n, p in each) / people(case)
    squares = [(1 - (1 - level["reduction"]) * (1 - isolated)) ** 2 for level in levels(case)]
    return [
        level.get("cost", 10 * square / max(squares))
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


def units(case):
    """The lists of regions that share one sequence."""
    label = {"regional": "code", "group": "group", "national": None}
    found = {}
    for region in case["regions"]:
        found.setdefault(region.get(label[case.get("strategy", "regional")]), []).append(region)
    return list(found.values())


# The rules


def runs(values):
    """(value, first position, length) of each run of equal values."""
    found, position = [], 0
    for value, run in itertools.groupby(values):
        found.append((value, position, len(list(run))))
        position += found[-1][2]
    return found


def broken_rules(case, region, sequence):
    """The names of the rules that a sequence breaks in a region; `pins` stands for any pin."""
    rules = {"min_weeks": 2, "max_changes": math.ceil(case["weeks"] / 5)} | case.get("rules", {})
    for key in ("max_changes", "max_lockdown_weeks", "max_severity"):
        if key in region:
            rules[key] = region[key]
    past = len(region.get("history", []))
    whole = [*region.get("history", []), *sequence]
    locked = [levels(case)[level - 1].get("lockdown", False) for level in whole]
    lockdowns = [(first, length) for on, first, length in runs(locked) if on]
    steps = [whole[t - 1] - whole[t] for t in range(max(past, 1), len(whole))]
    costs = level_costs(case)

    most = {
        "max_changes": sum(step != 0 for step in steps),
        "max_step_down": max(steps, default=0),
        "max_lockdown_weeks": sum(locked[past:]),
        "max_lockdown_run": max((n for first, n in lockdowns if first + n > past), default=0),
        "max_severity": sum(costs[level - 1] for level in sequence) / len(sequence) / SLACK,
    }
    broken = {key for key, value in most.items() if value > rules.get(key, math.inf)}
    # A run that ends just before week 1 is ended by the plan, so it counts.
    shortest = min(length for _, first, length in runs(whole) if first + length >= past)
    if shortest < min(rules["min_weeks"], len(whole)):
        broken.add("min_weeks")
    for (first, length), (then, _) in itertools.pairwise(lockdowns):
        if then >= past and then - first - length < rules.get("min_lockdown_gap", 0):
            broken.add("min_lockdown_gap")
    for pin in case.get("pins", []):
        codes, groups = pin.get("regions", []), pin.get("groups", [])
        if (codes or groups) and region["code"] not in codes and region.get("group") not in groups:
            continue
        first = week_of(case, pin["start"]) if "start" in pin else 1
        last = week_of(case, pin["end"]) if "end" in pin else case["weeks"]
        for week, level in enumerate(sequence, 1):
            if week in (pin.get("weeks") or range(first, last + 1)) and not (
                pin.get("min_level", 1) <= level <= pin.get("max_level", level)
                and level == pin.get("level", level)
            ):
                broken.add("pins")
    return broken


def sequences(case, unit):
    """Every sequence that the rules allow in all of some regions."""
    weeks, choices = case["weeks"], range(1, len(levels(case)) + 1)
    general = case.get("rules", {}).get("max_changes", math.ceil(weeks / 5))
    found = []
    for changes in range(min(unit[0].get("max_changes", general), weeks - 1) + 1):
        for cuts in itertools.combinations(range(1, weeks), changes):
            for chosen in itertools.product(choices, repeat=changes + 1):
                if all(a != b for a, b in itertools.pairwise(chosen)):
                    found.append(tuple(chosen[sum(c <= t for c in cuts)] for t in range(weeks)))
    return [s for s in found if not any(broken_rules(case, region, s) for region in unit)]


# Vaccination


def doses(case, region, share):
    """First and second doses given, by week number, from the first of `doses_before` to T+2."""
    vaccine = VACCINE | case["vaccination"]
    supply = vaccine.get("supply", 0)
    supply = supply if isinstance(supply, list) else [supply]
    before = region.get("doses_before", [])
    delivered = dict(zip(range(1 - len(before), 1), before, strict=True))
    for week in range(1, case["weeks"] + 3):
        sent = week - vaccine["lead_time"]
        national = supply[min(sent, len(supply)) - 1] if sent >= 1 else 0
        delivered[week] = share * national + schedule_in(case, region, week).get("doses", 0)
    capacity = region.get("dose_capacity", vaccine.get("capacity", math.inf) * region["population"])
    first, second = {}, {}
    for week in delivered:
        arrived = sum(amount for when, amount in delivered.items() if when <= week)
        usable = max(min(arrived - sum(first.values()) - sum(second.values()), capacity), 0)
        ready = sum(amount for when, amount in first.items() if when <= week - vaccine["dose_gap"])
        second[week] = max(min(usable, ready - sum(second.values())), 0)
        willing = vaccine["uptake"] * region["population"] - sum(first.values())
        first[week] = max(min(usable - second[week], willing), 0)
    return first, second


class Cohorts:
    """People, and the susceptible among them, by age band and by the doses that act in them."""

    def __init__(self, case, region, severe_by_band, given):
        self.vaccine, self.given, self.severe = VACCINE | case["vaccination"], given, severe_by_band
        self.sizes = [share * region["population"] for share in age_shares(case, region)]
        self.people = [[size, 0.0, 0.0] for size in self.sizes]
        self.susceptible = [[size, 0.0, 0.0] for size in self.sizes]
        self.exposed = [1, *(1 - e for e in self.vaccine["efficacy_infection"])]
        self.at_risk = [1, *(1 - e for e in self.vaccine["efficacy_severe"])]

    def total(self):
        return sum(map(sum, self.susceptible))

    def scale(self, total):
        """Infection takes the same share of every cohort."""
        factor = total / self.total() if self.total() else 0
        self.susceptible = [[count * factor for count in band] for band in self.susceptible]

    def begin(self, week):
        """Move those whose dose starts to act this week, oldest first."""
        for had in (0, 1):
            left = self.given[had].get(week - self.vaccine["protection_delay"], 0)
            for band in reversed(range(len(self.sizes))):
                group, susceptible = self.people[band], self.susceptible[band]
                refusing = (1 - self.vaccine["uptake"]) * self.sizes[band] if had == 0 else 0
                moved = min(left, group[had] - refusing)
                if moved > 0:
                    reached = susceptible[had] * moved / group[had]
                    susceptible[had] -= reached
                    if reached:
                        susceptible[had + 1] += reached * self.exposed[had + 1] / self.exposed[had]
                    group[had] -= moved
                    group[had + 1] += moved
                    left -= moved

    def severe_share(self):
        """Among those who catch the infection now; None if nobody can."""
        severe = sum(
            count * share * self.at_risk[had] / self.exposed[had]
            for band, share in zip(self.susceptible, self.severe, strict=True)
            for had, count in enumerate(band)
            if count
        )
        return severe / self.total() if self.total() else None


# One region's epidemic


def load(demand, capacity):
    return 0 if demand == 0 else demand / capacity if capacity else math.inf


def conditions(case, region, p, allotment):
    """Weeks 1 to T+2 in one draw: what does not depend on the plan."""
    doublings = math.log2(region.get("density", p.reference_density) / p.reference_density)
    beta = region.get("transmission", max(p.transmission + p.density_effect * doublings, 0))
    weeks = []
    for week in range(1, case["weeks"] + 3):
        now = schedule_in(case, region, week)
        extra = {
            kind: allotment.get(kind, 0) * (week > stock.get("lead_time", 0))
            for kind, stock in case.get("surge", {}).items()
        }
        beds = {}
        for kind in ("icu", "ward"):
            own = now.get(f"{kind}_beds", region.get(f"{kind}_beds"))
            free = 1 - now.get(f"{kind}_other_use", getattr(p, f"{kind}_other_use"))
            beds[kind] = math.inf if own is None else own * free + extra.get(f"{kind}_beds", 0)
        weeks.append(
            SimpleNamespace(
                **beds,
                beta=beta * p.transmission_factor * now.get("transmission_factor", 1),
                compliance=p.compliance * region.get("compliance", 1) * now.get("compliance", 1),
                imported=now.get("imported", 0),
                doctors_free=1 - now.get("doctors_other_use", p.doctors_other_use),
                surge_doctors=extra.get("doctors", 0),
            )
        )
    given = "vaccination" in case and doses(case, region, allotment.get("vaccine_share", 0))
    return weeks, given


def course(case, region, p, prepared, sequence):
    """One draw of one region under a sequence: totals, what limits measure, and weekly rows."""
    weeks, given = prepared
    linear, horizon = case.get("model") == "linear", case["weeks"]
    rho, lam, gamma, theta = p.severe_share, p.weekly_survival, p.discharge_rate, p.icu_share
    leaving = rho * p.admission_rate + p.recovery_rate * (1 - rho)
    n, staff = region["population"], region.get("doctors")
    i = region.get("infected", n * p.initial_prevalence)
    c = region.get("hospitalised", 0)
    s = max(n - i - c - region.get("immune", 0), 0)
    h = (staff or 0) - region.get("doctors_sick", 0)
    in_bed_before = region.get("in_bed_last_week", 0)
    severe_now = severe_next = rho
    if given:
        cohorts = Cohorts(case, region, p.severe_by_band, given)
        for week in range(min(given[0]), 1):
            cohorts.begin(week)
        severe_now = cohorts.severe_share()
        cohorts.begin(1)
        cohorts.scale(s)

    rows = []
    for week, now in enumerate(weeks, 1):
        alpha = levels(case)[sequence[week - 1] - 1]["reduction"] if week <= horizon else 0
        force = now.beta * max(1 - alpha * now.compliance, 0) * (1 - rho * p.isolation_share) * i
        local = force if linear else s * -math.expm1(-force / n)
        new = local + now.imported if linear else min(local + now.imported, s)
        no_icu = max(theta * c - now.icu, 0)
        no_bed = max((1 - theta) * c - now.ward, 0)
        attended = p.patients_per_doctor * (now.doctors_free * h + now.surge_doctors)
        no_doctor = 0 if staff is None else max(c - attended, 0)
        waiting, in_bed = max(no_doctor, no_bed), c - no_icu - no_bed
        admitted = min((rho if severe_now is None else severe_now) * p.admission_rate, leaving) * i
        if linear:
            overflow = no_icu
            deaths = (1 - lam) * c + overflow
            c_next = max(lam * (1 - gamma) * c + admitted + waiting - no_icu, 0)
            back = (1 - rho * (1 - gamma * lam)) / p.doctor_recovery_weeks * in_bed_before
            h_next = h - p.doctor_infection_rate * (in_bed - back)
        else:
            overflow = p.overflow_mortality * no_icu
            treated = c - no_icu - min(waiting, c - no_icu)
            deaths = (1 - lam) * (c - overflow) + overflow
            c_next = c + admitted - deaths - gamma * lam * treated
            back = ((staff or 0) - h) / p.doctor_recovery_weeks
            h_next = h - p.doctor_infection_rate * in_bed + back
        rows.append(
            {
                "susceptible": s,
                "infected": i,
                "hospitalised": c,
                "doctors": h,
                "new_infections": new,
                "no_icu": no_icu,
                "no_bed": no_bed,
                "no_doctor": no_doctor,
                "deaths": deaths,
                "overflow_deaths": overflow,
                "icu_load": load(theta * c, now.icu),
                "ward_load": load((1 - theta) * c, now.ward),
                "reproduction_number": load(local, leaving * i),
            }
        )
        s, i, c = s - new, i + new - leaving * i, c_next
        h, in_bed_before = min(max(h_next, 0), staff or 0), in_bed
        if given:
            # Next week's admissions have the mix of ages and doses of this week's infections.
            severe_next = cohorts.severe_share()
            cohorts.scale(s)
            cohorts.begin(week + 1)
            s = cohorts.total()
        severe_now = severe_next

    return {
        "infections": rows[0]["infected"] + sum(row["new_infections"] for row in rows[:horizon]),
        "deaths": sum(row["deaths"] for row in rows),
        "overflow_deaths": sum(row["overflow_deaths"] for row in rows),
        "icu_load": max(row["icu_load"] for row in rows[2:]),
        "ward_load": max(row["ward_load"] for row in rows[2:]),
        "final_r": rows[horizon - 1]["reproduction_number"],
        "final_infected_per_100k": rows[horizon]["infected"] / n * 1e5,
        "weeks": rows,
    }


def simulator(case, region, allotment=None):
    """A function from a sequence to the region's mean totals, its cost, and its `draws`."""
    each = [
        (weight, version, p, conditions(case, version, p, allotment or {}))
        for weight, p, version in draws(case, region)
    ]
    costs, limits = level_costs(case), case.get("limits", {})
    share = region["population"] * region.get("cost_weight", 1) / people(case) / case["weeks"]

    def outcome(sequence):
        ran = [(w, course(case, version, p, ready, sequence)) for w, version, p, ready in each]
        holding = sum(
            weight
            for weight, draw in ran
            if all(draw[key] <= limits[key] * SLACK for key in LIMITS if key in limits)
        )
        return SimpleNamespace(
            infections=sum(weight * draw["infections"] for weight, draw in ran),
            deaths=sum(weight * draw["deaths"] for weight, draw in ran),
            overflow_deaths=sum(weight * draw["overflow_deaths"] for weight, draw in ran),
            cost=share * sum(costs[level - 1] for level in sequence),
            within_limits=holding >= limits.get("probability", 1) - 1e-9,
            draws=[draw for _, draw in ran],
        )

    return outcome


# Whole plans


def score(case, plan, allocation=None):
    """A plan's totals, `cost` and `value`, and whether it `fits` the case."""
    allocation = allocation or case.get("allocation") or {}
    parts = {
        r["code"]: simulator(case, r, allocation.get(r["code"]))(plan[r["code"]])
        for r in case["regions"]
    }
    totals = {
        name: sum(getattr(part, name) for part in parts.values())
        for name in ("infections", "deaths", "overflow_deaths", "cost")
    }
    fits = (
        totals["cost"] <= case.get("budget", math.inf) * SLACK
        and all(part.within_limits for part in parts.values())
        and not any(broken_rules(case, r, plan[r["code"]]) for r in case["regions"])
        and all(len({tuple(plan[r["code"]]) for r in unit}) == 1 for unit in units(case))
    )
    value = totals[case.get("objective", "infections")]
    return SimpleNamespace(
        **totals, value=value, fits=fits, plan=plan, allocation=allocation, regions=parts
    )


def stocks(case):
    """Each supply still to be placed: (size of a piece, pieces in all, most in one region)."""
    found = {}
    if "allocation" not in case:
        for kind, stock in case.get("surge", {}).items():
            cap = min(stock.get("max_per_region", math.inf), stock["stock"])
            size = stock["module"]
            found[kind] = (size, int(stock["stock"] / size * SLACK), int(cap / size * SLACK))
        if "supply" in case.get("vaccination", {}):
            lots = (VACCINE | case["vaccination"])["lots"]
            found["vaccine_share"] = (1 / lots, lots, lots)
    return found


def candidates(case):
    """(cost, outcome, choices) of the best plan at each total of cost and supplies, any budget.

    The outcome is infections under that objective, else deaths. Supplies may be left unused.
    """
    offered = stocks(case)
    measure = "infections" if case.get("objective", "infections") == "infections" else "deaths"
    nothing = [(0.0, (0,) * len(offered), 0.0, ())]

    def best_of(options):
        best = {}
        for option in options:
            key = round(option[0], 12), option[1]
            if key not in best or option[2] < best[key][2]:
                best[key] = option
        return list(best.values())

    def joined(ours, theirs):
        for a, b in itertools.product(ours, theirs):
            pieces = tuple(x + y for x, y in zip(a[1], b[1], strict=True))
            if all(n <= stock[1] for n, stock in zip(pieces, offered.values(), strict=True)):
                yield a[0] + b[0], pieces, a[2] + b[2], a[3] + b[3]

    def supplied(region):
        for pieces in itertools.product(*(range(most + 1) for _, _, most in offered.values())):
            allotment = {k: n * offered[k][0] for k, n in zip(offered, pieces, strict=True)}
            allotment = case.get("allocation", {}).get(region["code"], allotment)
            yield pieces, allotment, simulator(case, region, allotment)

    plans = nothing
    for unit in units(case):
        ways = {region["code"]: list(supplied(region)) for region in unit}
        options = []
        for sequence in sequences(case, unit):
            together = nothing
            for code, each in ways.items():
                own = [
                    (o.cost, pieces, getattr(o, measure), ((code, sequence, allotment),))
                    for pieces, allotment, outcome in each
                    if (o := outcome(sequence)).within_limits
                ]
                together = best_of(joined(together, own))
            options += together
        plans = best_of(joined(plans, best_of(options)))
    return [(cost, outcome, choices) for cost, _, outcome, choices in plans]


def optimum(case, among=None):
    """The `score` of the best plan, or None. `among` reuses `candidates` for another budget."""
    plans = candidates(case) if among is None else among
    plans = [plan for plan in plans if plan[0] <= case.get("budget", math.inf) * SLACK]
    if not plans:
        return None
    if case.get("objective") == "cost":
        least = min(plan[0] for plan in plans)
        plans = [plan for plan in plans if plan[0] <= least * SLACK]
    choices = min(plans, key=lambda plan: plan[1])[2]
    return score(
        case,
        {code: list(sequence) for code, sequence, _ in choices},
        {code: allotment for code, _, allotment in choices if any(allotment.values())},
    )


def least_budget(case):
    """The cost of the cheapest plan that meets everything but the budget, or None."""
    return min((plan[0] for plan in candidates(case)), default=None)
