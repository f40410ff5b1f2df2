"""What an epidemiologist would want to be told about a simulation."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from npiplan.result.simulation import Simulation


def warnings_of(simulation: "Simulation") -> list[str]:
    return list(simulation.case.notices)
