from pathlib import Path
from xml.etree import ElementTree

import pytest

from npiplan import read_case, write_case
from tests.calibration.worlds import day, world


@pytest.fixture
def case(tmp_path):
    changes = {"regions.01.name": "<b>Ain</b> [red]", "start": day(12)}
    return write_case(world(0, regions=3).case(tmp_path, **changes), tmp_path / "given")[0]


def test_fit_writes_cases_that_solve_and_a_chart(cli, case):
    ran = cli("fit", case, "--out", "fitted", "--draws", 4)
    assert ran.status == 0
    assert "<b>Ain</b> [red]" in ran.out
    assert len(read_case("fitted").uncertainty.samples) == 2 * 4 * 3
    assert read_case("fitted").replace(uncertainty=None) == read_case("fitted/central.toml")
    assert cli("solve", "fitted", "--json").json["status"] == "optimal"
    words = set(ElementTree.parse("fitted/fit.svg").getroot().itertext())
    assert {"All regions", "Observed", "02"} <= words

    # The written case still finds its series, and its own files may be replaced.
    later = cli("fit", "fitted", "--as-of", day(13), "--out", "fitted", "--json")
    assert (later.json["as_of"], later.json["draws"]) == (str(day(13)), 4)
    assert read_case("fitted").start == day(13)


def test_fit_leaves_the_users_own_case_alone(cli, case):
    before = case.read_bytes()
    ran = cli("fit", case, "--out", case.parent)
    assert (ran.status, case.read_bytes()) == (2, before)
    assert "--force" in ran.err


def test_backtest(cli, case):
    origins = ("--from", day(11), "--to", day(11), "--jobs", 1)
    ran = cli("backtest", case, *origins, "--by", "region", "--out", "scores", "--json")
    assert {"error", "persistence_error", "coverage"} <= set(ran.json)
    assert len(Path("scores/backtest.csv").read_text("utf-8").splitlines()) == 1 + 3 * 4
    assert f"From {day(11)}" in cli("backtest", case, *origins).out
