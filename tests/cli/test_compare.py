import re
from pathlib import Path


def test_the_shortage_case_shows_totals_gains_and_each_region(cli):
    ran = cli("compare", "france-icu-shortage")
    assert ran.status == 0
    assert re.search(r"^Deaths +7,523 +5,455 +2,068 \(27.5%\)$", ran.out, re.M)
    assert re.search(r"intensive care +1,814 +342.2 +1,472 \(81.1%\)$", ran.out, re.M)
    assert re.search(r"^Corse( +\d+%){2}( +[\d.]+){4}$", ran.out, re.M)


def test_out_writes_tables_and_a_chart(cli):
    ran = cli("compare", "france-icu-shortage", "--weeks", 4, "--out", "run", "--json")
    assert list(ran.json["strategies"]) == ["national", "regional"]
    assert len(Path("run/compare-by-region.csv").read_text("utf-8").splitlines()) == 1 + 2 * 13
    assert "<svg" in Path("run/compare.svg").read_text("utf-8")


def test_no_plan_under_any_strategy_exits_3(cli):
    assert cli("compare", "france-paper", "--budget", 0.1).status == 3
