"""Provably optimal plans of non-pharmaceutical interventions, by region and week."""

import ast
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

# The whole public interface. Each name is imported on first use, to keep start-up short.
if TYPE_CHECKING:
    from npiplan.analysis.advance import advance as advance
    from npiplan.analysis.bands import Bands as Bands
    from npiplan.analysis.briefing.mixing import Priorities as Priorities
    from npiplan.analysis.briefing.mixing import TravelGain as TravelGain
    from npiplan.analysis.compare import Comparison as Comparison
    from npiplan.analysis.compare import compare as compare
    from npiplan.analysis.evaluate import Evaluation as Evaluation
    from npiplan.analysis.evaluate import evaluate as evaluate
    from npiplan.analysis.explain import Explanation as Explanation
    from npiplan.analysis.explain import explain as explain
    from npiplan.analysis.frontier import Frontier as Frontier
    from npiplan.analysis.frontier import frontier as frontier
    from npiplan.analysis.holding import HoldingBudget as HoldingBudget
    from npiplan.analysis.holding import holding_budget as holding_budget
    from npiplan.analysis.mixing import compare_priorities as compare_priorities
    from npiplan.analysis.mixing import compare_travel as compare_travel
    from npiplan.analysis.reproduce import Reproduction as Reproduction
    from npiplan.analysis.reproduce import reproduce as reproduce
    from npiplan.analysis.solving import solve as solve
    from npiplan.analysis.stress.answer import Stress as Stress
    from npiplan.analysis.stress.study import stress as stress
    from npiplan.analysis.sweep import Sweep as Sweep
    from npiplan.analysis.sweep import sweep as sweep
    from npiplan.analysis.triggers.answer import Triggers as Triggers
    from npiplan.analysis.triggers.rule import TriggerRule as TriggerRule
    from npiplan.analysis.triggers.rule_file import read_rule as read_rule
    from npiplan.analysis.triggers.rule_file import write_rule as write_rule
    from npiplan.analysis.triggers.study import triggers as triggers
    from npiplan.batch import Batch as Batch
    from npiplan.calibration.backtest import Backtest as Backtest
    from npiplan.calibration.backtest import backtest as backtest
    from npiplan.calibration.contacts import ContactLevels as ContactLevels
    from npiplan.calibration.contacts import levels_from_contacts as levels_from_contacts
    from npiplan.calibration.fit import Fit as Fit
    from npiplan.calibration.fit import fit as fit
    from npiplan.case import Allotment as Allotment
    from npiplan.case import Case as Case
    from npiplan.checking import check_case as check_case
    from npiplan.errors import InfeasibleError as InfeasibleError
    from npiplan.errors import InputError as InputError
    from npiplan.errors import NpiplanError as NpiplanError
    from npiplan.errors import Obstacle as Obstacle
    from npiplan.errors import Problem as Problem
    from npiplan.errors import StoppedError as StoppedError
    from npiplan.io.cases import read_case as read_case
    from npiplan.io.cases import read_plan as read_plan
    from npiplan.io.cases import write_case as write_case
    from npiplan.io.cases.check import CaseCheck as CaseCheck
    from npiplan.io.cases.plan_reader import PlanTable as PlanTable
    from npiplan.io.results import read_result as read_result
    from npiplan.presentation.report import chart as chart
    from npiplan.presentation.report import save_chart as save_chart
    from npiplan.result import Result as Result
    from npiplan.result import Simulation as Simulation
    from npiplan.result import simulate as simulate
    from npiplan.result.revision import Revision as Revision
    from npiplan.rules.check import Breach as Breach
    from npiplan.saving import write_report as write_report
    from npiplan.saving import write_result as write_result
    from npiplan.solver.mip.export import Export as Export
    from npiplan.solver.mip.export import export as export
    from npiplan.solver.settings import Progress as Progress
    from npiplan.steering.rehearsal import Rehearsal as Rehearsal
    from npiplan.steering.rehearsing import rehearse as rehearse
    from npiplan.steering.replanning import replan as replan

__version__ = "1.1.0"

# Read from the imports above, so that users and type checkers have one list between them.
_HOMES = {
    alias.asname: node.module
    for node in ast.walk(ast.parse(Path(__file__).read_bytes()))
    if isinstance(node, ast.ImportFrom) and node.module
    for alias in node.names
    if alias.asname
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'npiplan' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
