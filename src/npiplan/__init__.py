"""Provably optimal plans of non-pharmaceutical interventions, by region and week."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from npiplan.case import Case as Case
    from npiplan.errors import InfeasibleError as InfeasibleError
    from npiplan.errors import InputError as InputError
    from npiplan.errors import NpiplanError as NpiplanError
    from npiplan.errors import StoppedError as StoppedError
    from npiplan.result import Result as Result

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
    "check_case": "files",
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
