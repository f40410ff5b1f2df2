"""Random tables in random dialects read back as what they hold."""

import csv
import datetime
import io
import math
import random

import numpy as np
import pytest

from npiplan import InputError
from npiplan.io.tables import read_table
from npiplan.io.tables.decoding import decoded

NAMES = ["Île-de-France", "Côte d'Or", "A, B", 'The "Old" Town', "x;y", "NA", "Évry", "Somme"]
HEADER = ["code", "name", "people", "density", "share", "date"]


def written(number, decimals, decimal, thousands):
    marks = {",": thousands, ".": decimal}
    return "".join(marks.get(letter, letter) for letter in f"{number:,.{decimals}f}")


@pytest.mark.parametrize("seed", range(300))
def test_random_dialect(seed):
    rng = random.Random(seed)
    count = rng.randint(1, 12)
    codes = [f"{n:02}" for n in range(1, count + 1)]
    names = rng.choices(NAMES, k=count)
    people = [rng.randint(1, 10 ** rng.randint(2, 8)) for _ in codes]
    density = [rng.randint(1, 10**6) / 100 for _ in codes]
    share = [
        rng.randint(0, 1000) / 1000 if i == 0 or rng.random() < 0.8 else math.nan
        for i in range(count)
    ]
    dates = [datetime.date(2020, 3, 25) + datetime.timedelta(9 * i) for i in range(count)]

    decimal = rng.choice(".,")
    thousands = rng.choice(["", " ", "\xa0", ",."[decimal == ","]])
    day = rng.choice(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d %b %Y"])
    missing = rng.choice(["", "NA", "n/a", "-", "null"])
    rows = [[rng.choice([str.upper, str.title, " {} ".format])(h) for h in HEADER]]
    for row in zip(codes, names, people, density, share, dates, strict=True):
        percent = missing if math.isnan(row[4]) else written(row[4] * 100, 1, decimal, "") + "%"
        figures = [written(row[2], 0, decimal, thousands), written(row[3], 2, decimal, thousands)]
        rows.append([*row[:2], *figures, percent, row[5].strftime(day)])
    order = rng.sample(range(6), 6)
    rows = [[row[column] for column in order] for row in rows]
    rows.insert(rng.randint(1, len(rows)), [])
    above = rng.choice([[], [["Regions, 2020"]], [["Table 1"], [], ["Updated", "yesterday"], []]])
    rows = above + rows + rng.choice([[], [["Source: a census, 2020"]], [[], ["* estimate"]]])
    if rng.random() < 0.5:
        rows = [row + [""] * (6 - len(row)) for row in rows]
    text, delimiter = io.StringIO(), rng.choice(",;\t")
    text.write(rng.choice(["", "", f"sep={delimiter}\n"]))
    quoting, end = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), rng.choice(["\n", "\r\n", "\r"])
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=end).writerows(rows)
    content = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))

    table = read_table("t.csv", rng.choice([(), HEADER]), content)
    assert table.text(table.column("code")) == codes
    assert table.text(table.column("name")) == names
    assert table.numbers(table.column("people"), "count").tolist() == people
    assert table.numbers(table.column("density")).tolist() == density
    np.testing.assert_array_equal(table.numbers(table.column("share")), share)
    assert table.dates(table.column("date")).tolist() == dates


@pytest.mark.parametrize(("file", "has_settings"), [("rule.toml", False), ("beds.csv", True)])
def test_the_encoding_setting_is_offered_only_where_there_is_one(file, has_settings):
    with pytest.raises(InputError, match="save it as UTF-8") as refused:
        decoded("# Łódź and Gdańsk".encode("cp1250"), file)
    assert ("`encoding`" in str(refused.value)) == has_settings
