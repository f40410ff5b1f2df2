"""What a stress test finds: the outcomes by draw, the regret, and what drives them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from npiplan.analysis.bands import Bands
from npiplan.analysis.drivers import drivers_of, entangled, parameters_by_draw
from npiplan.analysis.triggers.rule import TriggerRule
from npiplan.analysis.triggers.run import PolicyRun
from npiplan.analysis.weighted import summary
from npiplan.case import Case
from npiplan.compiled import Floats
from npiplan.errors import name_some
from npiplan.model.epidemic import TOLERANCE
from npiplan.plain import Answer, picked, plain
from npiplan.presentation.wording import counted, percent, region_labels
from npiplan.result import OPTIMAL_GAP, Result, Simulation


@dataclass(frozen=True, eq=False, repr=False)
class Stress(Answer):
    """How a plan fares over draws that, where the case allows, it was not chosen on."""

    planned: Simulation | PolicyRun
    """The plan on the case's own draws: a `Result` if it was solved for."""
    bands: Bands
    """Its outcomes on the draws that it is tested on."""
    optima: tuple[dict[str, Any], ...] | None
    """The solve of each draw on its own, unless regret was left out."""
    notices: tuple[str, ...] = ()
    """What was assumed in reading the plan."""
    rule: TriggerRule | None = None
    """The trigger rule that was tested in place of a plan."""

    _text = "stress.text"

    @property
    def _json(self) -> str:
        return (
            "_format planned.objective bands.simulation.value planned.cost _on_own_draws "
            "bands.count bands.fresh bands.provenance bands._totals bands.regions bands.weekly "
            f"margin regret outcome drivers draws {'rule' if self.rule else 'planned.plan'} "
            "planned.allocation warnings"
        )

    @property
    def case(self) -> Case:
        """The case whose draws it was chosen on."""
        return self.planned.case

    @property
    def outcome(self) -> str:
        """The total that `drivers` explains. A plan's cost is the same in every draw."""
        return self.case.criterion.outcome

    @cached_property
    def draws(self) -> pd.DataFrame:
        """One row per draw: its parameters, the plan's outcomes, and the draw's own optimum.

        The true regret lies between `regret` and `regret_at_most`. Both are blank where the plan
        breaks a limit, since it is then no rival to the plans that keep it.
        """
        tested = self.bands.simulation
        totals = {name: values.sum(axis=0) for name, values in tested.outcomes.items()}
        if isinstance(tested, PolicyRun):
            totals["cost"] = tested.costs
        costs = totals.get("cost", np.full(self.bands.count, tested.cost))
        value = self.case.criterion.value(totals, costs)
        met = self.bands.limits_met.all(axis=0)
        optima = self.optima or ({"status": "not solved"},) * self.bands.count
        optimum = np.array([found.get("value") for found in optima], float)
        bound = np.array([found.get("bound") for found in optima], float)
        # A plan that meets the case is itself a candidate, so its regret is never below 0.
        # One that beats the bound is not: it shares supplies out in parts of a module, say.
        outside = bool(self._broken) | (value < bound * (1 - OPTIMAL_GAP))
        floor = np.where(outside, -np.inf, 0.0)
        columns = {
            "draw": tested.epidemic.draws.names,
            "weight": self.bands.weights,
            **self._parameters,
            "value": value,
            **totals,
            "limits_met": met,
            "status": [found["status"] for found in optima],
            "optimum": optimum,
            "bound": bound,
            "regret": np.where(met, np.maximum(value - optimum, floor), np.nan),
            "regret_at_most": np.where(met, np.maximum(value - bound, floor), np.nan),
        }
        return pd.DataFrame(columns)

    @cached_property
    def regret(self) -> dict[str, Any] | None:
        """The regret over the draws that have one, and the weight of the others by reason."""
        if self.optima is None:
            return None
        draws = self.draws
        known = draws[draws["regret"].notna()]
        weights = known["weight"].to_numpy()
        reasons = draws["status"].where(draws["optimum"].isna(), "breaks a limit")
        left_out = draws["weight"][draws["regret"].isna()].groupby(reasons).sum()
        found: dict[str, Any] = {
            "covers": round(float(weights.sum()), 12),
            "left_out": {str(reason): round(float(w), 12) for reason, w in left_out.items()},
            "proved": len(known) > 0 and bool((known["status"] == "optimal").all()),
        }
        if len(known):
            spread = summary(known["regret"].to_numpy(), weights)
            found |= {key: float(value) for key, value in spread.items()}
            found["worst"] = float(known["regret"].max())
            found["mean_at_most"] = float(np.average(known["regret_at_most"], weights=weights))
            found["mean_optimum"] = float(np.average(known["optimum"], weights=weights))
        return found

    @cached_property
    def drivers(self) -> pd.DataFrame:
        """The parameters by how much of the variation in `outcome` each accounts for."""
        return drivers_of(self._parameters, self.draws[self.outcome].to_numpy(), self.bands.weights)

    @cached_property
    def warnings(self) -> list[str]:
        """What a reader should know before trusting the figures."""
        found = [*self.notices, *self.bands.simulation.warnings]
        if self._broken:
            found.append(
                f"The plan breaks {name_some(self._broken)}, which each draw's optimum keeps, so "
                "its regret may be negative; `npiplan evaluate` lists the breaches."
            )
        regions = self.bands.regions.assign(name=region_labels(self.case))
        required = self.case.limits.probability
        if "limits_met_chance" in regions:
            short = regions[regions["limits_met_chance"] < required - TOLERANCE]
            names = [
                f"{row['name']} ({percent(row['limits_met_chance'])})"
                for row in plain(short.sort_values("limits_met_chance", kind="stable"))
            ]
            if names:
                found.append(
                    f"The limits hold in fewer than the {percent(required)} of draws asked for in "
                    f"{name_some(names)}."
                )
        if len(self.drivers) and (keys := entangled(self._parameters, self.bands.weights)):
            found.append(
                f"{name_some(keys)} move together in these draws, so their effects cannot be "
                "told apart."
            )
        return found

    @property
    def margin(self) -> float | None:
        """The most by which a chance may be off, 19 times in 20, through the luck of the draws."""
        unknown = self.case.uncertainty
        if not unknown or not (unknown.parameters or unknown.samples):
            return None
        # Scenarios share their draws, so they add nothing to the count.
        return 0.98 / math.sqrt(self.bands.count / max(len(unknown.scenarios), 1))

    @property
    def _on_own_draws(self) -> dict[str, Any]:
        solved = isinstance(self.planned, Result)
        return picked(self.planned, "value totals" + " status bound gap" * solved)

    def __repr__(self) -> str:
        return f"<Stress test over {counted(self.bands.count, 'draw')}>"

    @cached_property
    def _parameters(self) -> dict[str, Floats]:
        return parameters_by_draw(self.case, self.bands.simulation.epidemic.draws)

    @cached_property
    def _broken(self) -> list[str]:
        """What the plan breaks whatever the draw."""
        keys = dict.fromkeys(breach.key for breach in self.planned.breaches)
        # Each draw's optimum may spend what a rule spent in it.
        by_draw = ("limits.", "budget") if self.rule else ("limits.",)
        return [key for key in keys if not key.startswith(by_draw)]
