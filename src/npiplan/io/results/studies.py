"""The files of each study, fit and backtest."""

from pathlib import Path
from typing import TYPE_CHECKING

from npiplan.analysis.paper import TABLES
from npiplan.errors import InputError, Problem
from npiplan.io.cases import case_files
from npiplan.io.cases.workbook_writer import workbook_with_series
from npiplan.io.results.folder import FileSet
from npiplan.io.tables import frame_csv, write_file
from npiplan.io.tables.atomic import StrPath
from npiplan.presentation.report import chart_svg
from npiplan.presentation.report.drawing import svg
from npiplan.presentation.report.paper_charts import paper_charts

if TYPE_CHECKING:
    from npiplan.analysis.compare import Comparison
    from npiplan.analysis.explain import Explanation
    from npiplan.analysis.frontier import Frontier
    from npiplan.analysis.reproduce import Reproduction
    from npiplan.analysis.stress.answer import Stress
    from npiplan.analysis.sweep import Sweep
    from npiplan.calibration.backtest import Backtest
    from npiplan.calibration.fit import Fit

SWEEP_FILES = FileSet("sweep.json", ("sweep.csv", "sweep.svg"), signature=("keys", "points"))
_STRESS_TABLES = ("regions", "weekly", "weekly-by-region", "draws", "drivers")
STRESS_FILES = FileSet(
    "stress.json",
    (*(f"stress-{name}.csv" for name in _STRESS_TABLES), "stress.svg"),
    signature=("regret", "drivers"),
)
COMPARISON_FILES = FileSet(
    "compare.json",
    ("compare.csv", "compare-by-region.csv", "compare.svg"),
    signature=("baseline", "strategies"),
)
FIT_FILES = FileSet(
    "fit.json",
    ("case.toml", "central.toml", "fit-regions.csv", "fit-weekly.csv", "fit-hub.csv", "fit.svg"),
    signature=("as_of", "weeks_fitted"),
)
BACKTEST_FILES = FileSet(
    "backtest.json", ("backtest.csv", "backtest-hub.csv"), signature=("persistence_error",)
)
REPRODUCTION_FILES = FileSet(
    "reproduce.json",
    (
        *(f"{name}.csv" for name in TABLES),
        *(f"figure{number}.{ending}" for number in (2, 3) for ending in ("svg", "png")),
    ),
    signature=("findings", "tables"),
)
FRONTIER_FILES = FileSet("frontier.json", ("frontier.csv", "frontier.svg"), ("objective", "points"))
EXPLANATION_FILES = FileSet(
    "explain.json", ("explain-options.csv", "explain-policies.csv"), ("options", "policies")
)
_SWEEP_HEADER_END = b",peak_icu_load,note,warnings"


def check_sweep_target(target: Path, overwrite: bool) -> None:
    """Refuse a folder, or a lone CSV file, that cannot take a sweep."""
    if target.suffix.lower() != ".csv":
        SWEEP_FILES.check(target, overwrite)
        return
    SWEEP_FILES.check(target.parent, overwrite=True)
    if target.is_dir():
        raise InputError(Problem("is a folder; give a file's name", file=str(target)))
    if target.is_file() and not overwrite:
        with target.open("rb") as earlier:
            header = earlier.readline(100_000).strip()
        if header and not header.endswith(_SWEEP_HEADER_END):
            message = "is not an earlier sweep; choose another name, or replace it with --force"
            raise InputError(Problem(message, file=str(target)))


def write_sweep(sweep: "Sweep", target: Path, overwrite: bool) -> list[Path]:
    check_sweep_target(target, overwrite)
    table = frame_csv(sweep.table)
    if target.suffix.lower() == ".csv":
        return [write_file(target, table)]
    contents = {"sweep.csv": table, "sweep.svg": chart_svg(sweep)}
    return SWEEP_FILES.write(target, sweep.to_dict(), contents, overwrite)


def write_stress(stress: "Stress", folder: Path, overwrite: bool) -> list[Path]:
    bands = stress.bands
    tables = (bands.regions, bands.weekly, bands.regional_weekly, stress.draws, stress.drivers)
    contents = dict(
        zip(STRESS_FILES.others, [*map(frame_csv, tables), chart_svg(stress)], strict=True)
    )
    return STRESS_FILES.write(folder, stress.to_dict(), contents, overwrite)


def write_comparison(
    comparison: "Comparison", folder: StrPath, *, overwrite: bool = False
) -> list[Path]:
    contents = {
        "compare.csv": frame_csv(comparison.summary),
        "compare-by-region.csv": frame_csv(comparison.regions),
        "compare.svg": chart_svg(comparison),
    }
    return COMPARISON_FILES.write(folder, comparison.to_dict(), contents, overwrite)


def write_fit(fit: "Fit", folder: Path, overwrite: bool, workbook: bool = False) -> list[Path]:
    from npiplan.calibration.record import with_skill

    cases: dict[Path, str | bytes] = {}
    for name, case in (("case", fit.case), ("central", fit.central)):
        case = with_skill(case, fit.skill)
        cases |= case_files(case, folder / f"{name}.toml")
        if workbook:
            cases[folder / f"{name}.xlsx"] = workbook_with_series(case, folder)
    contents = {path.name: content for path, content in cases.items()} | {
        "fit-regions.csv": frame_csv(fit.regions.round(4)),
        "fit-weekly.csv": frame_csv(fit.weekly().round(2)),
        "fit-hub.csv": frame_csv(fit.quantiles()),
        "fit.svg": chart_svg(fit),
    }
    # The cases' own tables are guarded too, against edits since the last fit.
    files = FileSet(FIT_FILES.index, tuple(contents), FIT_FILES.signature)
    return files.write(folder, fit.to_dict(), contents, overwrite)


def write_backtest(backtest: "Backtest", folder: Path, overwrite: bool) -> list[Path]:
    contents = {
        "backtest.csv": frame_csv(backtest.forecasts),
        "backtest-hub.csv": frame_csv(backtest.quantiles()),
    }
    return BACKTEST_FILES.write(folder, backtest.to_dict(), contents, overwrite)


def write_reproduction(
    reproduction: "Reproduction", folder: StrPath, *, overwrite: bool = False
) -> list[Path]:
    import vl_convert

    contents: dict[str, str | bytes] = {
        f"{name}.csv": frame_csv(table) for name, table in reproduction.tables.items()
    }
    for name, spec in paper_charts(reproduction).items():
        contents[f"{name}.svg"] = drawing = svg(spec)
        contents[f"{name}.png"] = vl_convert.svg_to_png(drawing, scale=2)
    return REPRODUCTION_FILES.write(folder, reproduction.to_dict(), contents, overwrite)


def write_frontier(frontier: "Frontier", folder: Path, overwrite: bool) -> list[Path]:
    contents = {"frontier.csv": frame_csv(frontier.table), "frontier.svg": chart_svg(frontier)}
    return FRONTIER_FILES.write(folder, frontier.to_dict(), contents, overwrite)


def write_explanation(explanation: "Explanation", folder: Path, overwrite: bool) -> list[Path]:
    tables = map(frame_csv, (explanation.options, explanation.comparison))
    contents = dict(zip(EXPLANATION_FILES.others, tables, strict=True))
    return EXPLANATION_FILES.write(folder, explanation.to_dict(), contents, overwrite)
