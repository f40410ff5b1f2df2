"""Planes lie below the real week where a box's patients span a hospital's capacity."""

import numpy as np
import pytest

from npiplan import Case
from npiplan.model import dynamics, relaxation
from npiplan.model.dynamics import Weights
from npiplan.model.epidemic import epidemic_of
from npiplan.solver.pricing.bounds.cells import cell_type
from tests.model.test_relaxation import interpreted  # noqa: F401


@pytest.mark.parametrize("coarse", [False, True])
@pytest.mark.parametrize("model", ["sir", "linear"])
def test_wherever_the_capacities_and_the_usual_patients_lie(model, coarse):
    region = {"code": "A", "population": 1e5, "icu_beds": 1, "ward_beds": 1, "doctors": 50}
    epidemic = epidemic_of(Case(model=model, weeks=2, budget=9, regions=[region]))
    own, rng = epidemic.model.dynamics, np.random.default_rng(0)
    weeks = epidemic.parameters[0, 0].copy().view(np.recarray)
    for _ in range(60):
        icu, ward, attended = rng.uniform(50, 350, 3)
        weeks.icu_beds, weeks.ward_beds = icu * weeks.icu_share, ward * (1 - weeks.icu_share)
        weeks.patients_per_doctor = attended / 50
        states = np.repeat(epidemic.start[0], 9).view(np.recarray)
        states.patients = np.linspace(100, 300, 9)
        points = np.array([relaxation.coordinates(own, weeks[0], state) for state in states])
        box = np.zeros(1, cell_type(epidemic.model.box_axes)).view(np.recarray)[0]
        box.low, box.high, box.usual = points[0], points[-1], rng.uniform(100, 300)

        weights, slopes = Weights(0.0, rng.uniform(), 1.0), np.array([0, 0, rng.uniform()])
        shared = relaxation.for_all_levels(own, weeks, box, coarse)
        week = relaxation.transition(own, weeks[0], 0.0, weights, box, shared)
        plane = relaxation.cost_through(own, week, slopes)
        for state in states:
            height = plane.at_corner + plane.per_patient * (state.patients - 100)
            cost, _ = dynamics.advance(own, weeks[0], 0.0, weights, state, state)
            assert height <= cost + slopes[2] * state.patients + 1e-9
