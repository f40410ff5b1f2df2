import json
import re
import threading

import pytest

import npiplan
from npiplan.analysis.fitting import ready_to_plan
from npiplan.calibration.seir import estimate
from npiplan.calibration.stopping import stop_if_asked
from npiplan.io.cases import case_toml
from npiplan.web import fits
from npiplan.web.tables import lone_table
from tests.web import outbreak
from tests.web.outbreak import as_csv
from tests.web.test_interface import client_of, finished, solved

FLU = {"disease.preset": "flu-1957"}
DAYS = ["2031-01-06", "2031-01-13"]


@pytest.fixture(scope="module")
def client():
    return client_of()


def read(client, name, content, **more):
    return client.post("/api/files", params={"name": name} | more, content=content).json()


@pytest.fixture(scope="module")
def case(client):
    return read(client, "flu.xlsx", outbreak.workbook(6))["case"]


@pytest.fixture(scope="module")
def first(client, case):
    return solved(client, case=case, changes=FLU)["result"]


@pytest.fixture(scope="module")
def revision(client, first):
    tables = read(client, "export.csv", as_csv(outbreak.admissions(7)), series="")
    offer = client.post("/api/new-data", json={"result": first} | tables).json()
    return {"result": first, "case": offer["case"], "as_of": offer["as_of"]}


@pytest.mark.parametrize(
    ("name", "rows", "kind"),
    [
        (
            "ICU admissions 2031.csv",
            [["region", "date", "value"], ["N", DAYS[0], 1]],
            "icu_admissions",
        ),
        ("deaths.csv", [["region", *DAYS], ["N", 1, 2]], "deaths"),
        ("a.csv", [["date", "level"], [DAYS[0], 2]], "in_force"),
        ("a.csv", [["region", "date", "value"], ["N", DAYS[0], 1]], None),
        ("admissions.csv", [["date", "admissions", "deaths"], [DAYS[0], 5, 1]], None),
    ],
)
def test_a_lone_table_is_known_by_its_headers_or_name(name, rows, kind):
    if kind:
        assert list(lone_table(name, as_csv(rows))["tables"]) == [kind]
    else:
        with pytest.raises(npiplan.InputError, match="which one series"):
            lone_table(name, as_csv(rows))


def test_a_new_budget_reuses_the_fit_and_matches_solve(client, case, first, monkeypatch):
    monkeypatch.setattr(fits, "_fitted", None)
    result = solved(client, case=case, changes=FLU | {"budget": 6})["result"]
    direct = npiplan.solve(npiplan.Case(**case).replace(FLU, budget=6))
    assert npiplan.Case(**result["case"]) == direct.case
    assert result["plan"] == direct.plan != first["plan"]


def test_another_preset_brings_its_own_figures(client):
    case = npiplan.read_case("influenza", weeks=2).to_dict()
    result = solved(client, case=case, changes={"disease.preset": "flu-2009"})["result"]
    assert result["case"]["disease"]["r0"] == 1.46


def test_series_in_files_are_read_only_for_the_served_case(client, case, revision, tmp_path):
    file = tmp_path / "admissions.csv"
    file.write_bytes(as_csv(outbreak.admissions(6)))
    naming = case | {"observed": {"admissions": {"file": str(file)}}}
    start = client_of(npiplan.Case(**naming)).get("/api/start")
    assert len(start.json()["case"]["observed"]["admissions"]["cells"]) == 13
    assert str(tmp_path) not in start.text

    result = solved(client, case=naming)["result"]
    assert "observed" not in result["case"]
    assert any("series were not used" in warning for warning in result["warnings"])
    uploaded = read(client, "case.toml", case_toml(npiplan.Case(**naming)).encode())
    assert "observed" not in uploaded["case"]
    body = {"case": case, "tables": naming["observed"]}
    assert client.post("/api/tables", json=body).json()["problems"][0]["key"] == "tables.admissions"
    assert client.post("/api/replans", json=revision | {"case": naming}).status_code == 422
    changes = {"observed.deaths": str(file)}
    job = finished(client, client.post("/api/replans", json=revision | {"changes": changes}).json())
    assert job["state"] == "refused"


def test_data_with_no_new_week_is_refused(client, case, first):
    tables = {"admissions": case["observed"]["admissions"]}
    answer = client.post("/api/new-data", json={"result": first, "tables": tables}).json()
    assert "nothing from 2031-02-17 on" in answer["problems"][0]["message"]


def test_pins_and_points_after_a_replan_are_for_the_weeks_left(client, revision):
    def replanned(**request):
        return finished(client, client.post("/api/replans", json=revision | request).json())

    result = replanned(pins=[{"regions": ["South"], "weeks": [3], "level": 3}])["result"]
    assert (result["case"]["start"], result["case"]["pins"][0]["weeks"]) == ("2031-02-24", [3])
    assert result["plan"]["South"][2] == 3
    study = finished(client, client.post("/api/studies/trade-off", json={"result": result}).json())
    budget, shown = re.findall(r'data-budget="(.+?)".*?>Use (.+?)<', study["panel"])[-1]
    left = replanned(changes={"budget": float(budget)})["result"]["case"]["budget"]
    assert left == pytest.approx(float(shown), rel=0.01)


@pytest.mark.parametrize("name", ["case.toml", "case.xlsx"])
def test_a_downloaded_case_keeps_its_series_and_its_fit(client, first, name):
    file = client.post(f"/api/downloads/{name}", json={"result": first}).content
    case = read(client, name, file)["case"]
    assert len(case["observed"]["admissions"]["cells"]) == 13
    assert solved(client, case=case)["result"]["plan"] == first["plan"]


def dropped(client, files):
    names = [("name", name) for name in files]
    sizes = [("size", len(content)) for content in files.values()]
    return client.post("/api/drops", params=names + sizes, content=b"".join(files.values())).json()


CASE_FILE = """weeks = 4
budget = 3
regions = "data/Regions.csv"
levels = { file = "levels.csv" }
[observed.admissions]
file = "counts.csv"
week_dated_by = "last-day"
"""
NAMED = {
    "regions.csv": as_csv(outbreak.REGIONS),
    "case.toml": CASE_FILE.encode(),
    "levels.csv": as_csv(outbreak.LEVELS),
    "counts.csv": as_csv(outbreak.admissions(6)),
}


def test_a_case_file_finds_its_tables_among_the_dropped_files(client):
    case = npiplan.Case(**dropped(client, NAMED)["case"])
    assert [region.population for region in case.regions] == [900_000, 400_000]
    assert case.level_names == ["Open", "Masks", "Closed"]
    assert case.observed.admissions.week_dated_by == "last-day"
    assert case.observed.admissions.cells[-1] == ("South", "2031-02-10", "13")

    faulty = NAMED | {"regions.csv": b"name,population\nNorth,many\n"}
    (problem,) = dropped(client, faulty)["problems"]
    assert (problem["file"], problem["cells"][1]) == ("data/Regions.csv", ["many", True])


@pytest.mark.parametrize("contacts", ['folder = "prem"', 'home = "prem/home.csv"'])
def test_contact_matrices_are_found_among_the_dropped_files(client, contacts):
    ages = '[ages]\nbands = ["0-19", "20+"]\nshares = [1, 3]\n[ages.contacts]\n'
    text = f'disease.preset = "flu-1957"\n{CASE_FILE}{ages}{contacts}'
    settings = ["home", "school", "work", "other"] if "folder" in contacts else ["home"]
    files = NAMED | {"case.toml": text.encode()}
    assert "prem" in dropped(client, files)["problems"][0]["file"]
    files |= {f"{setting}.csv": b"2,4\n1,3\n" for setting in settings}
    # The young count 1 × 4 contacts with the old, who count 3 × 1. Both get 3.5.
    expected = dict.fromkeys(settings, ((2, 3.5), (1.16667, 3)))
    assert npiplan.Case(**dropped(client, files)["case"]).contacts == expected
    remarks = {"home.csv": b"0-19,20+,Remarks\n2,4,checked\n1,3,\n"}
    assert npiplan.Case(**dropped(client, files | remarks)["case"]).contacts == expected
    (unused,) = dropped(client, files | {"ages.csv": b"age,population\n0-19,5\n"})["problems"]
    assert (unused["file"], unused["message"][:24]) == ("ages.csv", "is not used by case.toml")


def test_a_named_table_that_was_not_dropped_is_asked_for_and_never_opened(
    client, tmp_path, monkeypatch, own_process
):
    monkeypatch.chdir(tmp_path)
    for name, content in NAMED.items():
        (tmp_path / name).write_bytes(content)
    problems = dropped(client, {name: NAMED[name] for name in ("case.toml", "regions.csv")})
    assert {problem["file"] for problem in problems["problems"]} == {"levels.csv", "counts.csv"}


def test_a_saved_run_opens_as_it_was_unless_edited(client, case, first, tmp_path):
    work = {"case": case, "changes": FLU, "pins": [], "steering": {}}
    file = client.post("/api/downloads/result.json", json={"result": first, "work": work}).content
    (tmp_path / "run.json").write_bytes(file)
    assert npiplan.read_result(tmp_path / "run.json").plan == first["plan"]
    opened = dropped(client, {"run.json": file})
    assert (opened["case"], opened["work"]["changes"]) == (case, FLU)
    assert opened["result"]["plan"] == first["plan"]

    record = json.loads(file)
    record["workbench"]["changes"]["budget"] = 9
    opened = dropped(client, {"run.json": json.dumps(record).encode()})
    assert opened["work"] is None
    assert "edited after it was saved" in opened["notes"][-1]["text"]
    record["case"]["budget"] = 9
    edited = {"run.json": json.dumps(record).encode()}
    opened = dropped(client, edited)
    assert (opened["case"]["budget"], "result" in opened) == (9, False)
    assert "only its case is taken" in opened["notes"][-1]["text"]
    (problem,) = dropped(client, edited | {"admissions.csv": NAMED["counts.csv"]})["problems"]
    assert "edited after it was solved" in problem["message"]


def test_a_run_from_the_terminal_keeps_how_its_series_are_read(client, first):
    gone = {"file": "/elsewhere/counts.csv", "week_dated_by": "first-day"}
    observed = {"admissions": gone, "deaths": {"file": "/elsewhere/deaths.csv"}, "weeks": 5}
    result = first | {"case": first["case"] | {"observed": observed}}
    tables = lone_table("admissions.csv", as_csv(outbreak.admissions(7)))
    offer = client.post("/api/new-data", json={"result": result} | tables).json()
    kept = npiplan.Case(**offer["case"]).observed
    assert (kept.admissions.week_dated_by, kept.weeks, kept.deaths) == ("first-day", 5, None)
    assert offer["notes"][-1]["text"].startswith("deaths.csv was not used")


def test_another_preset_leaves_nothing_of_the_earlier_fit(client, case, first):
    changes = {"disease": None, "disease.preset": "covid-2020"}
    job = solved(client, case=first["case"], changes=changes)
    afresh = npiplan.Case(**case).replace({"disease.preset": "covid-2020"})
    assert job["result"]["totals"] == pytest.approx(
        npiplan.simulate(ready_to_plan(afresh), job["result"]["plan"]).totals
    )
    assert "R now" in job["panel"]


def test_a_fit_is_stopped_part_way(client, case, monkeypatch):
    stop, steps = threading.Event(), []

    def step():
        steps.append(1)
        assert stop.wait(60)
        stop_if_asked()

    monkeypatch.setattr(estimate, "stop_if_asked", step)
    job = client.post("/api/solves", json={"case": case, "changes": FLU | {"weeks": 3}}).json()
    client.delete(f"/api/solves/{job['id']}")
    stop.set()
    assert finished(client, job)["state"] == "stopped"
    assert len(steps) == 1
