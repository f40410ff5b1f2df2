import numpy as np

import npiplan
from npiplan.solver.methods import solve
from npiplan.web.jobs import Starts


def test_a_plan_starts_only_a_draft_at_another_budget_or_with_other_pins():
    case, starts = npiplan.read_case("france-paper", weeks=2), Starts()
    assert starts.of(case) is None
    starts.keep(result := solve(case))
    moved = case.replace(budget=case.budget / 2, pins=[{"level": 2}])
    assert np.array_equal(starts.of(moved).levels, result.levels)
    assert starts.of(case.replace(strategy="national")) is None
