from pathlib import Path

import pytest

CASE = """
weeks = 4
budget = 5
regions = [{code = "A", name = "Alpha", population = 1e5}, {code = "B", population = 1e5}]
"""


@pytest.fixture(autouse=True)
def case(cli):
    Path("case.toml").write_text(CASE)


def test_breaches_are_listed_by_region_and_week(cli):
    Path("mine.csv").write_text("code,1,2,3,4\nA,5,1,1,1\nB,5,5,5,5\n")
    ran = cli("evaluate", "case.toml", "mine.csv")
    assert ran.status == 0
    assert "Alpha, week 2: level 5 ends after 1 week" in ran.out
    assert "Whole plan: the plan costs 6.4, above 5" in ran.out
    data = cli("evaluate", "case.toml", "mine.csv", "--json").json
    assert data["feasible"] is False
    assert [(b["key"], b["region"], b["week"]) for b in data["breaches"]] == [
        ("rules.min_weeks", "A", 2),
        ("budget", None, None),
    ]


@pytest.mark.parametrize("rows", ["A,1,1,1,1\n", "A,1,1,1,1\nB,1,1,9,1\n", None])
def test_a_plan_that_does_not_fit_the_case_is_bad_input(cli, rows):
    if rows:
        Path("mine.csv").write_text("code,1,2,3,4\n" + rows)
    ran = cli("evaluate", "case.toml", "mine.csv")
    assert ran.status == 2
    assert "mine.csv" in ran.err
