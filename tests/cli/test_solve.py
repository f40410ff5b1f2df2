import csv
import json
import re
from pathlib import Path

import pytest

TOWNS = """
weeks = 4
budget = 5
start = 2021-01-04
regions = "regions.csv"
"""
REGIONS = (
    "code,name,population,infected,icu_beds\n01,[bold]Ain[/] :smile:,90000,300,4\nNA,=B,50000,9,9\n"
)


@pytest.fixture
def towns(cli):
    Path("case.toml").write_text(TOWNS)
    Path("regions.csv").write_text(REGIONS)
    return "case.toml"


def test_the_terminal_shows_the_plan_its_figures_and_its_proof(cli):
    ran = cli("solve", "france-paper")
    assert ran.status == 0
    assert re.search(r"^Corse +5  5  5  5  5  3  3  2  2  2 ", ran.out, re.M)
    assert re.search(r"^Infections +10,225$", ran.out, re.M)
    assert re.search(r"^Budget used +6.4998 of 6.5", ran.out, re.M)
    assert re.search(r"^Status +optimal \(gap 0%\)", ran.out, re.M)
    assert "Peak intensive-care load" in ran.out
    assert "\x1b" not in ran.out
    assert "growing" in ran.err
    assert "growing" not in ran.out


def test_colour_adds_to_the_same_text(cli, monkeypatch):
    plain = cli("solve", "france-paper").out
    monkeypatch.delenv("NO_COLOR", raising=False)
    for name, value in {"FORCE_COLOR": "1", "TERM": "xterm", "COLORTERM": "truecolor"}.items():
        monkeypatch.setenv(name, value)
    coloured = cli("solve", "france-paper").out
    assert "48;2;30;42;104m 5 " in coloured
    assert re.sub(r"\x1b\[[\d;]*m", "", coloured).split("Time")[0] == plain.split("Time")[0]


def test_flags_reach_the_case(cli):
    flags = "--weeks 8 --budget 5 --objective deaths --strategy national --model sir --scenario S1"
    ran = cli("solve", "france-paper", *flags.split(), "--set", "rules.min_weeks=3", "--json")
    case = ran.json["case"]
    keys = ("weeks", "budget", "objective", "strategy", "model")
    assert [case[key] for key in keys] == [8, 5, "deaths", "national", "sir"]
    assert case["rules"] == {"min_weeks": 3, "max_lockdown_weeks": 4}
    assert len({tuple(levels) for levels in ran.json["plan"].values()}) == 1


def test_another_method_finds_the_same_optimum(cli):
    ran = cli("solve", "france-paper", "--strategy", "national", "--method", "ilp", "--json")
    assert ran.json["method"] == "ilp"
    own = cli("solve", "france-paper", "--strategy", "national", "--json")
    assert ran.json["value"] == pytest.approx(own.json["value"])


def test_too_small_a_budget_exits_3_with_the_least_that_works(cli):
    ran = cli("solve", "france-paper", "--budget", 0.3, "--json")
    assert (ran.status, ran.json["status"]) == (3, "infeasible")
    assert ran.json["obstacles"][0]["nearest"] == pytest.approx(0.4)
    assert "0.4" in ran.err


def test_names_are_never_read_as_markup_or_terminal_codes(cli, towns):
    ran = cli("solve", towns, "--set", 'regions.NA.name="B\\u001b[31m\\nC"')
    assert "[bold]Ain[/] :smile:" in ran.out
    assert "[bold]Ain[/] :smile:" in ran.err
    assert "\x1b" not in ran.out + ran.err


def test_out_beside_the_inputs_leaves_them_alone_and_its_plan_reads_back(cli, towns):
    ran = cli("solve", towns, "--out", ".", "--json")
    assert Path("regions.csv").read_text() == REGIONS
    saved = json.loads(Path("result.json").read_text())
    written = {"result.json", *saved.pop("files")}
    assert saved == ran.json
    assert written == {
        *("result.json", "plan.csv", "weekly.csv", "by-region.csv", "plan.xlsx", "report.html")
    }
    assert {path.name for path in Path().iterdir()} == written | {"case.toml", "regions.csv"}
    rows = list(csv.DictReader(Path("weekly.csv").read_text("utf-8").splitlines()))
    assert [(r["code"], r["date"]) for r in rows[5:7]] == [
        ("01", "2021-02-08"),
        ("NA", "2021-01-04"),
    ]
    assert sum(float(row["deaths"]) for row in rows) == pytest.approx(saved["totals"]["deaths"])
    for plan in ("plan.csv", "plan.xlsx"):
        assert "This plan is optimal" in cli("evaluate", towns, plan).out
    assert cli("solve", "result.json", "--json").json["plan"] == saved["plan"]


@pytest.mark.parametrize("command", ["solve", "compare"])
def test_an_unusable_folder_is_refused_before_the_work(cli, towns, command):
    ran = cli(command, towns, "--out", "regions.csv/run")
    assert (ran.status, ran.out) == (2, "")
    assert "regions.csv: is a file" in ran.err


def test_supplies_are_shown_with_what_they_gain(cli, towns):
    surge = ("--set", "surge.icu_beds={stock=10, module=5}", "--objective", "deaths")
    ran = cli("solve", towns, *surge)
    assert re.search(r"^\[bold\]Ain\[/\] :smile: +10$", ran.out, re.M)
    assert "by population" in ran.out
    assert cli("solve", towns, *surge, "--json").json["supplies"]


@pytest.mark.parametrize("command", ["solve", "compare"])
@pytest.mark.parametrize(
    ("changes", "infections"),
    [
        (["disease.initial_prevalence=0"], 0),
        (["weeks=1", "levels=[{reduction=1, cost=0}]", "budget=0"], 4),
        (["hospitals.icu_other_use=1", "disease.transmission=0"], 4),
    ],
)
def test_cases_at_the_edges_give_finite_answers(cli, command, changes, infections):
    Path("one.csv").write_text("name,population,icu_beds\nOnly,100000,5\n")
    flags = [word for change in changes for word in ("--set", change)]
    flags += [] if "weeks=1" in changes else ["--weeks", 4, "--budget", 5]
    ran = cli(command, "one.csv", *flags)
    assert float(re.search(r"^Infections +([\d.]+)", ran.out, re.M)[1]) == infections
    assert not re.search(r"\bnan\b", ran.out + ran.err)
    assert cli(command, "one.csv", *flags, "--json").json["objective"] == "infections"
