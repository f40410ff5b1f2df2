"""The pricing problem that each unit or block gets."""

from collections.abc import Sequence

from npiplan.case.objective import Objective
from npiplan.compiled import Floats
from npiplan.model.epidemic import Epidemic
from npiplan.solver.master.pricing import Pricing
from npiplan.solver.pooling.blocks import Block
from npiplan.solver.pooling.own_hospitals import OwnHospitals
from npiplan.solver.pooling.problem import BlockProblem
from npiplan.solver.pricing.problem import PricingProblem
from npiplan.solver.units import Supplies, Unit, subproblems_of
from npiplan.solver.workers import Workers, one_by_one


def problems_of(
    epidemic: Epidemic,
    supplies: Supplies,
    units: Sequence[Unit | Block],
    objective: Objective,
    limits: Floats,
    workers: Workers,
) -> list[Pricing]:
    every = [own for unit in units for own in (unit.units if isinstance(unit, Block) else [unit])]
    of = dict(zip(every, subproblems_of(epidemic, every, objective, limits), strict=True))
    # Blocks run side by side, and a lone block's units do.
    cutoff, each = workers.cutoff, workers.within if len(units) == 1 else one_by_one
    alone = OwnHospitals if epidemic.model.pooling else PricingProblem
    return [
        BlockProblem(epidemic, unit, [of[own] for own in unit.units], supplies, cutoff, each)
        if isinstance(unit, Block)
        else alone(epidemic.model, unit, of[unit], supplies, cutoff)
        for unit in units
    ]
