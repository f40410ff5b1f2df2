import pytest

from npiplan import Case, simulate

QUIET = {"population": 1e6, "infected": 10, "icu_beds": 100, "ward_beds": 1000, "doctors": 100}
VACCINE = {"efficacy_infection": (0.5, 0.8), "efficacy_severe": (0.6, 0.9)}
UNMARKED = [{"reduction": 0.1 * n, "cost": 2.0 * n} for n in (0, 2, 3, 4, 5)]


def warnings(odd=None, plan=(5, 5, 5, 5), **keys):
    """Of a case that deserves none, until the region Odd or a key is changed."""
    regions = [{"name": "Calm", **QUIET}, {"name": "Odd", **QUIET, **(odd or {})}]
    return simulate(Case(**{"regions": regions, "weeks": 4, "budget": 10, **keys}), plan).warnings


def about(words, found):
    (warning,) = [warning for warning in found if words in warning]
    return warning


def test_a_quiet_case_has_none():
    assert warnings() == []
    assert warnings(model="linear") == []


@pytest.mark.parametrize(
    ("odd", "words"),
    [
        ({"hospitalised": 500}, "intensive-care beds is above capacity already in week 1"),
        ({"hospitalised": 100, "ward_beds": 78}, "ward beds is above capacity already in week 1"),
        ({"hospitalised": 100, "doctors": 9}, "doctors is above capacity already in week 1"),
        ({"infected": 5000}, "intensive-care beds goes above capacity"),
        ({"icu_beds": 0}, "no intensive-care bed"),
        ({"transmission": 4}, "growing when the horizon ends"),
        ({"icu_beds": None}, "taken as unlimited"),
    ],
)
def test_only_the_regions_concerned_are_named(odd, words):
    warning = about(words, warnings(odd))
    assert "Odd" in warning
    assert "Calm" not in warning


def test_the_gravest_come_first_and_then_the_shortest():
    odd = {"hospitalised": 500, "infected": 2e5, "doctors": None}
    found = warnings(odd, (1, 1, 1, 1), model="linear", budget=20, notices=["Sheet B is not read"])
    order = ["no ceiling", "Sheet B", "is above capacity", "growing", "unlimited", "not used up"]
    places = [next(n for n, warning in enumerate(found) if words in warning) for words in order]
    assert places == sorted(places)
    harms = found[places[1] + 1 : places[4]]
    assert len(harms) > 2 and harms == sorted(harms, key=len)


def test_growth_in_the_worst_draws_is_not_put_down_to_imports():
    variant = {"name": "Variant", "weight": 1, "values": {"disease.transmission_factor": 5}}
    found = warnings(uncertainty={"scenarios": [{"name": "As now", "weight": 19}, variant]})
    assert "(R is above 1 in some draws)" in about("is growing", found)


def test_demand_equal_to_capacity_is_not_above_it():
    assert warnings({"hospitalised": 100, "icu_beds": 21, "ward_beds": 79, "doctors": 10}) == []


def test_beds_all_in_other_use_are_no_beds():
    assert "Calm and Odd" in about("no intensive-care", warnings(hospitals={"icu_other_use": 1}))
    closing = [{"week": 3, "region": "Odd", "icu_beds": 0}]
    assert "in some weeks" in about("no intensive-care", warnings(schedule=closing))


def test_the_linear_model_past_a_tenth():
    ample = {"icu_beds": 1e6, "ward_beds": 1e6, "doctors": 1e6, "transmission": 0}
    assert "Odd" in about("tenth", warnings({**ample, "infected": 100_001}, model="linear"))
    assert warnings({**ample, "infected": 99_999}, model="linear") == []
    assert warnings({**ample, "infected": 100_001}) == []


def test_a_flat_epidemic_is_not_growing():
    flat = (0.1832 + 0.4 * 0.8168) / (0.2 * (1 - 0.1832 * 0.9))
    assert warnings({"transmission": flat}, model="linear") == []
    assert "R up to 1.10" in about("growing", warnings({"transmission": 1.1 * flat}))


def test_growth_is_told_with_its_size_and_briefly_where_it_is_everywhere():
    # The infected double each week: for each, 0.50992 leave and 1.50992 are new.
    doubling = 1.50992 / (0.2 * (1 - 0.1832 * 0.9))
    regions = [{"name": name, **QUIET, "transmission": doubling} for name in "ABC"]
    found = about("growing", warnings(regions=regions, model="linear"))
    assert "in all 3 regions. By then 480 are infected there, against 30 in week 1." in found


def test_growth_from_imports_is_not_blamed_on_r():
    found = warnings(schedule=[{"week": 1, "region": "Odd", "imported": 20}])
    assert "imported" in about("growing", found)


def test_a_shortage_in_some_draws_is_called_so():
    unknown = {"draws": 20, "parameters": {"disease.icu_share": {"low": 0.1, "high": 0.3}}}
    found = warnings({"hospitalised": 500}, uncertainty=unknown)
    assert "in some draws" in about("already in week 1", found)


def test_budget_left_is_said_in_proportion():
    assert warnings(budget=10.05) == []
    assert "2 of 12 (16.7%) is left, with every region at" in about("budget", warnings(budget=12))
    plan = {"Calm": [5] * 4, "Odd": [4, 4, 5, 5]}
    # It costs 8.775, and the step to lockdown throughout costs 1.225.
    assert warnings(plan=plan, budget=9) == []
    assert "less than a stricter level costs" in about("budget", warnings(plan=plan, budget=9.9))
    assert about("budget", warnings(plan=plan, budget=11)).endswith("level in Odd.")
    assert warnings(budget=12, objective="cost", limits={"icu_load": 1}) == []


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"notices": ["Row 15 is a total."]}, "Row 15 is a total."),
        ({"pins": [{"name": "Noël", "weeks": [9], "level": 1}]}, "pin 'Noël' are outside"),
        ({"pins": [{"weeks": [4, 5, 6], "level": 5}]}, "pin 1 (5 and 6)"),
        ({"start": "2021-01-04", "pins": [{"end": "2020-12-25", "level": 1}]}, "no effect"),
        ({"schedule": [{"week": 7, "imported": 5}]}, "1 row outside the horizon"),
        ({"levels": UNMARKED, "rules": {"max_lockdown_run": 3}}, "rules.max_lockdown_run"),
        ({"levels": [UNMARKED[1], UNMARKED[0], *UNMARKED[2:]]}, "Level 2 reduces"),
        ({"objective": "cost"}, "no limit is set"),
        ({"limits": {"icu_load": 1, "probability": 0.9}}, "limits.probability"),
        ({"model": "linear", "odd": {"immune": 5}}, "immune in Odd"),
        ({"model": "linear", "hospitals": {"overflow_mortality": 0.5}}, "overflow_mortality"),
        ({"odd": {"icu_beds": None}, "limits": {"icu_load": 1}}, "limits.icu_load"),
        ({"surge": {"doctors": {"stock": 2, "module": 1, "lead_time": 6}}}, "week 7, too late"),
        ({"vaccination": {**VACCINE, "supply": 9, "lead_time": 2}}, "before week 5"),
    ],
)
def test_settings_that_do_nothing_are_pointed_out(keys, words):
    assert about(words, warnings(**keys))


def test_a_schedule_row_in_the_last_counted_weeks_is_not_outside():
    assert warnings(schedule=[{"week": 6, "icu_beds": 90}]) == []


def test_a_long_list_starts_with_the_largest_and_is_cut_short():
    regions = [{"code": f"R{n}", "population": 1000 + n, "icu_beds": 0} for n in range(500)]
    found = simulate(Case(regions=regions, weeks=2, budget=10), [5, 5]).warnings
    assert "R499, R498, R497, R496, R495, R494 and 494 more" in about("no intensive-care", found)


def test_a_mean_lifted_by_one_bad_scenario_comes_with_the_median():
    scenarios = [
        {"name": "usual", "weight": 9},
        {"name": "variant", "values": {"disease.transmission_factor": 30}},
    ]
    # Lockdown scales the 20 infected by 0.724 a week, with 0.234 new cases each: 32.3 in all.
    warning = about("lifted by", warnings(uncertainty={"scenarios": scenarios}))
    assert "half of them have 32.3 or fewer" in warning
    assert not [w for w in warnings(uncertainty={"scenarios": scenarios[:1]}) if "lifted" in w]


def test_the_ending_is_never_left_to_final_r():
    advice = "aftermath.weeks=8, limits.final_infected_ratio=1 and limits.peak_infected_ratio=2"
    growing = about("growing", warnings({"transmission": 4}))
    assert advice in growing
    assert "final_r" not in growing
    assert advice in about("only end condition", warnings(limits={"final_r": 1}))
    assert warnings(limits={"final_r": 1, "final_infected_ratio": 1}) == []


def test_growth_is_told_as_the_aftermath_counts_it():
    held = about("growing", warnings({"transmission": 9}, aftermath={"weeks": 3}))
    assert "From week 5 the epidemic is taken to be held" in held
    assert "not counted" not in held
    lifted = about("growing", warnings(aftermath={"weeks": 3, "level": 1}))
    assert "when the aftermath ends" in lifted
    assert "after week 7 are not counted" in lifted


def test_a_held_aftermath_is_doubted_only_if_the_whole_country_is_rising():
    small = {"population": 1e4, "infected": 1, "transmission": 4}
    regions = [{"name": "Large", "population": 1e7, "infected": 1e5}, {"name": "Small", **small}]
    assert "in Small." in about("growing", warnings(regions=regions))
    assert not [w for w in warnings(regions=regions, aftermath={"weeks": 3}) if "growing" in w]
    variant = {"name": "Variant", "weight": 1, "values": {"disease.transmission_factor": 9}}
    for usual, told in ((2, False), (0.5, True)):
        unknown = {"scenarios": [{"name": "As now", "weight": usual}, variant]}
        assert (
            any("growing" in w for w in warnings(uncertainty=unknown, aftermath={"weeks": 3}))
            is told
        )


def test_easing_on_next_to_no_infected_is_told_unless_some_come_from_outside():
    easing = {"odd": {"infected": 4}, "plan": (5, 5, 1, 1)}
    found = about("near-extinction", warnings(**easing))
    assert "in Odd:" in found
    assert "disease.imported_per_100k" in found
    for quiet in (
        warnings(**easing, disease={"imported_per_100k": 0.01}),
        warnings({"infected": 4}),
        warnings({"infected": 100}, plan=(5, 5, 1, 1)),
    ):
        assert not [warning for warning in quiet if "extinction" in warning]


def test_idle_settings_of_the_aftermath_and_of_seir():
    assert about("aftermath.level has no effect", warnings(aftermath={"level": 2}))
    seir = {"disease": {"preset": "flu-1957"}}
    assert about("describe COVID-19 and not flu-1957", warnings(**seir))
    seir["levels"] = [{"reduction": reduction} for reduction in (0, 0.2, 0.3, 0.5, 0.8)]
    assert warnings(**seir) == []
    assert about("density", warnings({"density": 50}, **seir))
    assert warnings({"infected": None, "admissions": 1}, **seir) == []
