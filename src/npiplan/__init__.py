"""Provably optimal plans of non-pharmaceutical interventions, by region and week."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from npiplan.batch import Batch as Batch
    from npiplan.calibration.backtest import backtest as backtest
    from npiplan.calibration.contacts import levels_from_contacts as levels_from_contacts
    from npiplan.calibration.fit import fit as fit
    from npiplan.case import Case as Case
    from npiplan.checking import check_case as check_case
    from npiplan.errors import InfeasibleError as InfeasibleError
    from npiplan.errors import InputError as InputError
    from npiplan.errors import NpiplanError as NpiplanError
    from npiplan.errors import StoppedError as StoppedError
    from npiplan.files import read_case as read_case
    from npiplan.files import read_plan as read_plan
    from npiplan.files import write_case as write_case
    from npiplan.formulations.export import export as export
    from npiplan.methods import solve as solve
    from npiplan.outputs import read_result as read_result
    from npiplan.outputs import write_result as write_result
    from npiplan.report import chart as chart
    from npiplan.report import save_chart as save_chart
    from npiplan.report import write_report as write_report
    from npiplan.result import Result as Result
    from npiplan.result import simulate as simulate
    from npiplan.studies.advance import advance as advance
    from npiplan.studies.compare import compare as compare
    from npiplan.studies.evaluate import evaluate as evaluate
    from npiplan.studies.explain import explain as explain
    from npiplan.studies.frontier import frontier as frontier
    from npiplan.studies.reproduce import reproduce as reproduce
    from npiplan.studies.stress import stress as stress
    from npiplan.studies.sweep import sweep as sweep

__version__ = "1.0.0"

# The whole public interface. Each name is imported on first use, to keep start-up short.
_HOMES = {
    "Case": "case",
    "Result": "result",
    "NpiplanError": "errors",
    "InputError": "errors",
    "InfeasibleError": "errors",
    "StoppedError": "errors",
    "read_case": "files",
    "write_case": "files",
    "check_case": "checking",
    "read_plan": "files",
    "solve": "methods",
    "simulate": "result",
    "read_result": "outputs",
    "write_result": "outputs",
    "evaluate": "studies.evaluate",
    "compare": "studies.compare",
    "frontier": "studies.frontier",
    "explain": "studies.explain",
    "advance": "studies.advance",
    "sweep": "studies.sweep",
    "stress": "studies.stress",
    "reproduce": "studies.reproduce",
    "export": "formulations.export",
    "levels_from_contacts": "calibration.contacts",
    "fit": "calibration.fit",
    "backtest": "calibration.backtest",
    "chart": "report",
    "save_chart": "report",
    "write_report": "report",
    "Batch": "batch",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'npiplan' has no attribute '{name}'")
    return getattr(import_module(f"npiplan.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
