"""`export`, `reproduce` and `solve --method`."""

from pathlib import Path

import pytest


@pytest.mark.parametrize("method", ["ilp", "milp"])
def test_solve_by_a_formulation(cli, method):
    flags = ("--weeks", 8, "--strategy", "national", "--method", method, "--json")
    answer = cli("solve", "france-paper", *flags).json
    assert (answer["method"], answer["status"]) == (method, "optimal")
    assert answer["value"] == pytest.approx(10_825.753, abs=1e-3)


def test_a_case_that_a_method_cannot_express_exits_2(cli):
    ran = cli("solve", "france-departements", "--method", "milp")
    assert ran.status == 2
    assert "model: the milp method cannot express 'sir'" in ran.err


def test_export(cli):
    ran = cli("export", "france-paper", "--method", "ilp", "-o", "model.mps", "--json")
    assert (ran.json["binaries"], ran.json["constraints"]) == (13 * 225, 13 + 1)
    assert "use_11_5x7_2x3" in Path("model.mps").read_text()


def test_export_keeps_a_users_file_unless_forced(cli):
    Path("model.lp").write_text("mine")
    assert cli("export", "france-paper", "-o", "model.lp").status == 2
    assert Path("model.lp").read_text() == "mine"
    assert "Wrote model.lp" in cli("export", "france-paper", "-o", "model.lp", "--force").out


def test_reproduce(cli):
    ran = cli("reproduce", "--out", "paper")
    assert ran.status == 0
    assert all(f"Table {number}:" in ran.out for number in (4, 5, 6, 7, 11, 12))
    assert "74 of 78" in ran.out
    assert "the milp was not run" in ran.out
    assert Path("paper/figure2.png").is_file()


@pytest.mark.parametrize("flags", [("--time-limit", 5), ("--milp", "--time-limit", 0)])
def test_reproduce_refuses_a_time_limit_it_cannot_use(cli, flags):
    ran = cli("reproduce", *flags)
    assert ran.status == 2
    assert "time_limit" in ran.err
