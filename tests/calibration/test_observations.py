"""Series and levels as they are published, against weekly counts worked out by hand."""

import itertools

import numpy as np
import pytest

from npiplan import Case, InputError
from npiplan.calibration.observations import read_observations
from tests.calibration.worlds import day, write
from tests.support import SHARED, needs_shared

REGIONS = [
    {"code": "01", "name": "Ain", "group": "East", "population": 1e5},
    {"code": "02", "name": "Aisne", "group": "North", "population": 1e5},
]
WEEK = [4, 6, 5, 5, 6, 2, 2]
DAYS = [(code, day(0, offset), WEEK[offset % 7]) for code in ("01", "02") for offset in range(28)]
START, END = day(0).toordinal(), day(4).toordinal()


@pytest.fixture
def weekly(tmp_path):
    def weekly(rows, header="region,date,value", as_of=END, **settings):
        source = {"file": write(tmp_path / "series.csv", header, rows), **settings}
        case = Case(weeks=4, budget=5, regions=REGIONS, observed={"admissions": source})
        found = read_observations(case, as_of)
        counts, seen = found.daily("admissions", as_of, found.notices).weekly(as_of - 28, 4)
        return counts, seen, " ".join(found.notices)

    return weekly


def changed(rows, changes):
    """The rows with Ain's value on some days replaced, or dropped for None."""
    values = [changes.get((d - day(0)).days, v) if code == "01" else v for code, d, v in rows]
    return [(*row[:2], v) for row, v in zip(rows, values, strict=True) if v is not None]


def running_totals():
    totals = [100, *(100 + total for total in itertools.accumulate(WEEK * 4))]
    return [(c, day(0, o - 1), total) for c in ("01", "02") for o, total in enumerate(totals)]


def test_every_form_gives_the_same_weeks(weekly):
    dates = [day(0, offset) for offset in range(-1, 28)]
    wide = "FIPS,Lat," + ",".join(f"{date.month}/{date.day}/21" for date in dates)
    totals = [total for code, _, total in running_totals() if code == "01"]
    codes = ("1", "Aisne")
    forms = [
        weekly(DAYS),
        weekly(DAYS[::-1]),
        weekly([(*row[:2], 1, row[2] - 1) for row in DAYS], "dep,jour,a,b", value=["a", "b"]),
        weekly(running_totals(), cumulative=True),
        weekly([(code, 45.5, *totals) for code in ("1.0", "2.0")], wide, cumulative=True),
        weekly([(code, day(week), 30) for code in codes for week in range(4)]),
        weekly([(code, day(week, 6), 30) for code in codes for week in range(4)]),
        weekly(
            [(code, day(week, 6), 30 * week + 30) for code in codes for week in range(-1, 4)],
            cumulative=True,
        ),
    ]
    for counts, seen, _ in forms:
        assert counts == pytest.approx(np.full((2, 4), 30))
        assert (seen == 1).all()


def test_a_partial_week_is_weighed_by_what_its_days_usually_hold(weekly):
    counts, seen, notices = weekly(changed(DAYS, {26: None, 27: None}))
    assert counts[0, 3] == 26
    assert seen[0, 3] == pytest.approx(26 / 30, abs=0.01)
    assert "2 region-days" in notices


def test_a_week_with_too_few_days_is_unknown_not_low(weekly):
    counts, seen, _ = weekly(changed(DAYS, dict.fromkeys(range(8, 14))))
    assert seen[0].tolist() == [1, 0, 1, 1]
    assert counts[0].tolist() == [30, 0, 30, 30]


def test_days_that_are_never_reported_leave_weeks_whole(weekly):
    counts, seen, _ = weekly([row for row in DAYS if row[1].weekday() < 5])
    assert (counts == 26).all()
    assert (seen == 1).all()


def test_a_weekly_count_that_reaches_past_the_as_of_day_is_not_used(weekly):
    rows = [("01", day(week), 70 if week < 3 else 7000) for week in range(4)]
    counts, _, _ = weekly(rows, as_of=day(3, 4).toordinal(), week_dated_by="first-day")
    assert counts[0].tolist() == pytest.approx([40, 70, 70, 30])


def test_downward_corrections(weekly):
    counts, _, notices = weekly(changed(DAYS, {6: 502, 7: -496}))
    assert counts[0].tolist() == [34, 26, 30, 30]
    assert "1 taken off" in notices
    counts, seen, notices = weekly(changed(DAYS, {9: -500}))
    assert (counts[0, 1], seen[0, 1]) == (25, pytest.approx(25 / 30, abs=0.01))
    assert "1 taken as unknown" in notices


def test_a_running_total_that_drops_to_zero_for_a_day_or_is_absent(weekly):
    counts, seen, _ = weekly(changed(running_totals(), {9: 0, 16: None}), cumulative=True)
    assert counts == pytest.approx(np.full((2, 4), 30))
    assert (seen == 1).all()


def test_repeated_rows_count_once_and_a_revision_wins(weekly):
    counts, _, notices = weekly([*DAYS, *DAYS, ("01", day(0), 14)])
    assert counts[0].tolist() == [40, 30, 30, 30]
    assert "in 1 they differ" in notices


def test_rows_by_sex_are_never_added_to_their_total_unasked(weekly):
    rows = [(c, sex, d, v * (1 if sex else 2)) for c, d, v in DAYS for sex in (0, 1, 2)]
    header = "dep,sexe,jour,value"
    with pytest.raises(InputError, match=r'where = \{ "sexe" = "0" \}'):
        weekly(rows, header)
    assert (weekly(rows, header, where={"sexe": 0})[0] == 60).all()
    assert (weekly(rows, header, exclude={"sexe": 0}, repeats="sum")[0] == 60).all()


def test_unknown_and_blank_codes_are_left_out_and_named(weekly):
    counts, _, notices = weekly([*DAYS, ("971", day(0), 99), ("", day(0), 99)])
    assert (counts == 30).all()
    assert "2 rows" in notices
    assert "'971' and a blank" in notices


def test_a_file_without_its_zeros(weekly):
    rows = [(code, date, 1) for code, date, _ in DAYS[::3]]
    with pytest.raises(InputError, match=r"observed\.admissions\.absent"):
        weekly(rows)
    counts, seen, _ = weekly(rows, absent="zero")
    assert (counts.sum(), seen.min()) == (len(rows), 1)


@pytest.fixture
def read_as_counts(tmp_path):
    def read_as_counts(header, values, period):
        rows = [(day(0, period * (n + 1) - 1), value) for n, value in enumerate(values)]
        path, end = write(tmp_path / "a.csv", f"date,{header}", rows), START + period * len(rows)
        observed = {"admissions": {"file": path, "value": header, "week_dated_by": "last-day"}}
        regions = [{"name": "A", "population": 6e7}]
        found = read_observations(Case(weeks=4, budget=4, regions=regions, observed=observed), end)
        counts = found.daily("admissions", end, found.notices).counts
        assert counts.reshape(-1, period).sum(axis=1) == pytest.approx(values)
        return " ".join(found.notices)

    return read_as_counts


DAILY_WAVE = [round(500 * 1.05**n) for n in range(28)]
WEEKLY_WAVE = [41, 52, 77, 96, 150, 188, 270, 395, 480, 702, 851, 1090]


@pytest.mark.parametrize("header", ["admissions", "Hospital admissions"])
def test_a_wave_of_plain_admissions_is_read_but_never_in_silence(read_as_counts, header):
    """These could as well be running totals that began before the series did."""
    for values, period in ((DAILY_WAVE, 1), (WEEKLY_WAVE, 7)):
        assert "true if it is running totals" in read_as_counts(header, values, period)


@pytest.mark.parametrize("header", ["new_admissions", "daily_cases"])
def test_a_steady_rise_is_taken_as_counts_if_its_header_says_so(read_as_counts, header):
    assert read_as_counts(header, DAILY_WAVE, 1) == ""
    assert read_as_counts(header, WEEKLY_WAVE, 7) == ""


@pytest.mark.parametrize(
    ("header", "shape"),
    [
        ("value", list),
        ("cases", list),
        ("total_admissions", list),
        ("admissions", lambda wave: list(itertools.accumulate(wave))),
        ("admissions", lambda wave: list(itertools.accumulate(wave[::-1], initial=900))[1:]),
        ("admissions", lambda wave: [90_000 + total for total in itertools.accumulate(wave)]),
    ],
)
def test_a_rise_that_may_be_running_totals_is_doubted(read_as_counts, header, shape):
    with pytest.raises(InputError, match="running totals"):
        read_as_counts(header, shape(DAILY_WAVE), 1)
    assert "running totals" in read_as_counts(header, shape(WEEKLY_WAVE), 7)


@pytest.mark.parametrize(
    ("rows", "settings", "message"),
    [
        (running_totals(), {}, "cumulative: .* running totals; set it"),
        (DAYS, {"cumulative": True}, "fall too often"),
        ([("01", day(week, 2), 5) for week in range(4)], {}, "week_dated_by: .*Wednesdays"),
        ([("01", day(0, 13 * n), 5) for n in range(3)], {}, "over a week apart"),
        ([("99", day(0), 5)], {}, "none of the case's regions"),
        (changed(DAYS, {3: "many"}), {}, "row 5, column 'value': 'many' is not a finite number"),
        (DAYS, {"value": "valeu"}, "did you mean 'value'"),
        ([*DAYS, ("01", "1921-01-04", 3)], {}, "runs from 1921-01-04"),
    ],
)
def test_what_cannot_be_told_is_refused(weekly, rows, settings, message):
    with pytest.raises(InputError, match=message):
        weekly(rows, **settings)


@pytest.fixture
def in_force(tmp_path):
    def in_force(header, rows):
        observed = {
            "admissions": write(tmp_path / "series.csv", "region,date,value", DAYS),
            "in_force": write(tmp_path / "levels.csv", header, rows),
        }
        case = Case(weeks=4, budget=5, regions=REGIONS, observed=observed)
        return (read_observations(case, END).in_force.weekly(START, 4) + 1).tolist()

    return in_force


def test_the_latest_and_then_the_narrowest_level_holds(in_force):
    rows = [
        (day(3), "", "Lockdown"),
        (day(0), "Ain", 2),
        (day(0), "", 1),
        (day(1, 3), "north", 3),
        (day(1, 4), "1", 4),
    ]
    assert in_force("date,region,level", rows) == [[2, 2, 4, 5], [1, 3, 3, 5]]


def test_local_levels_under_an_unknown_header_are_not_taken_for_national(in_force):
    rows = [(day(0), "Ain", 1, "decree"), (day(1), "North", "5.0", "")]
    assert in_force("date,state,level,source", [*rows, (day(0), "", 2, "")]) == [
        [1] * 4,
        [2, 5, 5, 5],
    ]
    with pytest.raises(InputError, match="column 'where': seems to name regions"):
        in_force("date,where,level,source", rows)
    assert in_force("date,level,source", [(r[0], *r[2:]) for r in rows]) == [[1, 5, 5, 5]] * 2


def test_levels_with_a_column_per_date(in_force):
    rows = [("01", 1, 5), ("02", 2, "")]
    assert in_force(f"region,{day(0)},{day(2)}", rows) == [[1, 1, 5, 5], [2, 2, 2, 2]]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ((day(1), "", 6), "row 3, column 'level': '6' is not a level"),
        ((day(1), "", -1), "'-1' is not a level"),
        ((day(1), "", 0.5), "'0.5' is not a level"),
        ((day(1), "Aine", 2), "did you mean"),
        ((day(0), "", 2), "another level for this place and date"),
        (("", "", 2), "has no date"),
    ],
)
def test_bad_levels_are_named(in_force, row, message):
    with pytest.raises(InputError, match=message):
        in_force("date,region,level", [(day(0), "", 1), row])


@needs_shared
def test_occupancy_by_sex_with_mixed_dates():
    source = {"file": str(SHARED / "data/france/covid_hospit.csv"), "where": {"sexe": 0}}
    observed = {"admissions": str(SHARED / "data/france/admissions-2020.csv")}
    case = Case(weeks=4, budget=5, regions=REGIONS, observed=observed | {"hospitalised": source})
    readings = read_observations(case, END).series["hospitalised"]
    assert readings.values[:, 0].tolist() == [2, 41]
    assert len(readings.days) == 105  # 18 March to 30 June
    assert not np.isnan(readings.values).any()
