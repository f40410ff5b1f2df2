"""`npiplan stress`."""

from pathlib import Path
from typing import Annotated

import typer

from npiplan.cli.batch_options import BatchFlags
from npiplan.cli.options import CaseFlags, OutputFlags, PointFlags, flag

_PLAN_HELP = "A table of levels by region and week, or a rule.toml. Without one, it solves first."
_DRAWS_HELP = "Fresh draws to test on; by default as many as the case has."
_REGRET_HELP = "Solve each draw on its own, to say what knowing it in advance would have saved."


def stress(
    case: CaseFlags,
    solver: PointFlags,
    plan: Annotated[Path | None, typer.Argument(metavar="PLAN", help=_PLAN_HELP)] = None,
    draws: Annotated[int | None, flag("--draws", "N", _DRAWS_HELP)] = None,
    regret: Annotated[bool, typer.Option("--regret/--no-regret", help=_REGRET_HELP)] = True,
    *,
    where: BatchFlags,
    output: OutputFlags,
) -> None:
    """Test a plan against the case's uncertainty: bands, overflow, regret, and what matters most.

    `--out` writes stress.json, the tables stress-regions.csv, stress-weekly.csv,
    stress-weekly-by-region.csv, stress-draws.csv and stress-drivers.csv, and the chart stress.svg.
    """
    from npiplan.analysis.stress import study
    from npiplan.io.results.studies import STRESS_FILES, write_stress

    resolved = case.read_to_plan()
    output.check(STRESS_FILES)
    with where.running("Stress-testing") as batch:
        tested = study.stress(
            resolved, plan, draws=draws, regret=regret, batch=batch, **solver.keywords
        )
    output.deliver(tested, write_stress)
