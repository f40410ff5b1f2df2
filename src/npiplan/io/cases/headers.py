"""Which of a table's columns holds which of npiplan's."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache

from npiplan.case.messages import suggestion
from npiplan.errors import InputError, Problem, name_some
from npiplan.io.tables import Table
from npiplan.io.tables.cells import column_letter, header_key, is_figure, quoted

Columns = dict[str, list[int]]
"""For each of npiplan's columns, those of the table that make it up."""

CAPACITIES = ("icu_beds", "ward_beds", "doctors")
_WHOLE_COUNTS = ("population", *CAPACITIES)
SYNONYMS = {
    name: headers.split(", ")
    for name, headers in {
        "population": "pop, inhabitants, residents, habitants, population municipale, "
        "population totale, resident population, population estimate, Ensemble - Total",
        "density": "densité, population density, pop density, densité de population",
        "transmission": "transmission rate, taux de transmission",
        "infected": "infectious, initial infected, active cases, infectés, personnes infectées",
        "hospitalised": "hospitalized, inpatients, in hospital, hospitalisés, "
        "personnes hospitalisées",
        "immune": "immunised, immunized, immunisés",
        "icu_beds": "all_icu, icu capacity, intensive care beds, critical care beds, lits de réa, "
        "lits de réanimation, lits de soins intensifs, lits de soins critiques",
        "ward_beds": "ward capacity, regular beds, general beds, medical beds, lits de médecine, "
        "lits d'hospitalisation, lits conventionnels",
        "doctors": "physicians, gps, general practitioners, médecins, généralistes, "
        "médecins généralistes",
        "r0": "R naught, R zero, basic reproduction number, basic R",
        "r_now": "R, Rt, Re, R eff, R effective, R effectif, current R, reproduction number, "
        "effective reproduction number, taux de reproduction",
        "doubling_days": "doubling, doubling time, doubling time days, doubling time in days, "
        "days to double, temps de doublement, temps de doublement jours",
        "admissions": "admissions last week, last week's admissions, weekly admissions, "
        "admissions per week, new admissions, hospital admissions, weekly hospital admissions, "
        "hospital admissions last week, admissions last 7 days, admitted last week, "
        "admissions hebdomadaires, nouvelles hospitalisations",
        "latent": "exposed, exposés",
        "in_icu": "icu patients, patients in icu, in intensive care, intensive care patients, "
        "patients in intensive care, patients en réanimation",
        "group": "groupe",
        "history": "historique",
        "week": "semaine, wk",
        "date": "day, jour",
        "region": "code, département, dep, county, name, nom",
        "regions": "region",
        "groups": "group, groupes",
        "weeks": "week, semaines",
        "level": "niveau",
        "lockdown": "confinement",
        "name": "nom, scenario",
        "weight": "poids, probability",
        "cost": "coût",
    }.items()
}
WEEK_HEADERS = (
    "week starting",
    "week start",
    "week beginning",
    "week commencing",
    "week of",
    "week ending",
    "week end",
    "week ending date",
    "week end date",
)
# These could count patients as well as beds, or all beds, so their use is reported.
_AMBIGUOUS = {
    "icu_beds": ("icu", "intensive care", "réa", "réanimation"),
    "ward_beds": ("beds", "ward", "hospital beds", "lits"),
}
_HINTS = {
    "icu_beds": ("icu", "intensive", "rea", "reanimation"),
    "ward_beds": ("ward", "beds", "lits"),
    "doctors": ("doctors", "physicians", "medecins"),
}
_FILLERS = re.compile(
    r"number|of|no|n|nb|nbr|nombre|de|d|des|du|en|totale?|ensemble|count|people|persons|effectifs?"
    r"|(19|20)\d\d"
)
_AREA_UNITS = re.compile(r"per|par|au|sq|square|km2?|hab|habitants|inhabitants")
_NOT_A_COUNT = re.compile(
    r"per|pour|pct|rate|taux|densit[ey]|share|thousands?|milliers|0+|millions?"
)
_NOT_MISSPELT = ("hospitals", "hopitaux", "hospitalisations", "hospitalizations")


@lru_cache(maxsize=4096)
def words(header: str) -> frozenset[str]:
    """The words that carry a header's meaning, in any order."""
    text = re.sub(r"\(\d\)|\[\d\]", "", header).replace("%", " pct ")
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|(19|20)\d\d)", " ", text)
    found = {header_key(word) for word in re.findall(r"(?:[^\W_]|[\u0300-\u036f])+", text)}
    if found & {"density", "densite"}:
        found = {word for word in found if not _AREA_UNITS.fullmatch(word)}
    return frozenset(word for word in found if not _FILLERS.fullmatch(word))


def spellings(fields: Iterable[str]) -> list[str]:
    return [header for name in fields for header in (name, *SYNONYMS.get(name, ()))]


def mapped_columns(table: Table, fields: Sequence[str], problems: list[Problem]) -> Columns:
    """The columns that the case file names itself."""
    columns: Columns = {}
    for setting in ("columns", "scale"):
        for name in getattr(table.source, setting, {}):
            if name not in fields:
                message = f"`{setting}.{name}` is not one of npiplan's columns; "
                problems.append(table.problem(message + suggestion(name, fields)))
    for name, headers in table.source.columns.items():
        try:
            if name in fields and headers:
                columns[name] = [table.named(header) for header in headers]
        except InputError as error:
            problems.extend(error.problems)
    return columns


def free_columns(table: Table, columns: Columns) -> list[int]:
    """Those neither in use nor ignored on purpose."""
    taken = {column for group in columns.values() for column in group}
    for header in getattr(table.source, "ignore", ()):
        taken.update(table.matching(header))
        taken.update(c for c in range(len(table.cells)) if column_letter(c) == header)
    return [column for column in range(len(table.cells)) if column not in taken]


def recognise(
    table: Table, fields: Iterable[str], columns: Columns, problems: list[Problem]
) -> None:
    """Add the fields whose column is known by its header."""
    fields = list(fields)
    for loosely in (False, True):
        for name in fields:
            if name in columns:
                continue
            free = [c for c in free_columns(table, columns) if table.names[c]]
            found = next(filter(None, _candidates(table, name, free, loosely)), [])
            if len(found) > 1:
                listed = name_some(
                    [f"{column_letter(c)} ({quoted(table.label(c))})" for c in found]
                )
                mend = f"rename all but one, or choose with `columns.{name}`"
                problems.append(table.problem(f"columns {listed} could each be {name}; {mend}"))
            elif found and name in _WHOLE_COUNTS and _is_qualified(table, found[0], name):
                _notice_guess(table, found[0], name)
            if found:
                columns[name] = found
    for name in (name for name in _AMBIGUOUS if name in fields and name not in columns):
        found = _like(
            dict(enumerate(table.headers)), _AMBIGUOUS[name], free_columns(table, columns)
        )
        if len(found) == 1:
            columns[name] = found
            _notice_guess(table, found[0], name)


def _is_qualified(table: Table, column: int, name: str) -> bool:
    """Whether another row of its header may narrow it, as "Occupied" over "ICU beds" does."""
    known = spellings([name])
    return not _like({column: table.headers[column]}, known, [column]) and any(
        words(text) and not _like({column: text}, known, [column]) for text in table.names[column]
    )


def _notice_guess(table: Table, column: int, name: str) -> None:
    table.notice(f"column {quoted(table.label(column))} is read as {name}; rename it if it is not")


def _candidates(table: Table, name: str, free: list[int], loosely: bool) -> Iterator[list[int]]:
    """Columns that may hold a field, the surest first."""
    if not loosely:
        yield [c for c in free if header_key(table.headers[c]) == header_key(name)]
        return
    known = spellings([name])
    whole = dict(enumerate(table.headers))
    # A region may well have both a code and a name; other synonyms exclude one another.
    for headers in ([header] for header in known) if name == "region" else [known]:
        yield _like(whole, headers, free)
    # One row of a header will do, unless the other says "per 100,000" or "thousands".
    for own, other in ((-1, 0), (0, -1)):
        plain = [
            c for c in free if not any(map(_NOT_A_COUNT.fullmatch, words(table.names[c][other])))
        ]
        yield _like({c: table.names[c][own] for c in plain}, known, plain)


def _like(headers: Mapping[int, str], known: Sequence[str], free: list[int]) -> list[int]:
    keys, meanings = set(map(header_key, known)), set(filter(None, map(words, known)))
    return [c for c in free if header_key(headers[c]) in keys or words(headers[c]) in meanings]


def report_unused(
    table: Table, fields: Sequence[str], columns: Columns, problems: list[Problem]
) -> None:
    """Refuse what looks like a misspelt column, and give notice of figures left unread."""
    absent = {
        header_key(h): name for name in fields if name not in columns for h in spellings([name])
    }
    filters = {c for h in (*table.source.where, *table.source.exclude) for c in table.matching(h)}
    unread = []
    for column in sorted(set(free_columns(table, columns)) - filters):
        key = header_key(table.headers[column])
        could_matter = len(key) > 3 and any(table.text(column))
        near = difflib.get_close_matches(key, absent, 1, 0.8) if could_matter else []
        if near and key not in _NOT_MISSPELT:
            name = absent[near[0]]
            problems.append(
                table.problem(
                    f"is not a known column; did you mean '{name}'? Rename it, "
                    f"name it in `columns.{name}`, or list it in `ignore`",
                    column=column,
                )
            )
        elif any(map(is_figure, table.cells[column][:200])):
            unread.append(column)
    if table.source.columns:
        # Whoever maps columns has looked at them; only a lost capacity is still worth a word.
        hints = {word for name in CAPACITIES if name not in columns for word in _HINTS[name]}
        unread = [c for c in unread if words(table.headers[c]) & hints]
    if unread:
        listed = name_some([quoted(table.label(column)) for column in unread], 3)
        table.notice(f"the figures under {listed} are not used; see `columns` and `ignore`")
