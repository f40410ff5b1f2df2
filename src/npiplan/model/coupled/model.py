"""The coupled model, declared. Each case has its own, which holds its matrices."""

from collections.abc import Iterator
from inspect import unwrap
from typing import Any

import numpy as np

from npiplan.case import Case, lookup
from npiplan.case.mixing import contact_matrices, travel_matrix
from npiplan.compiled import Flags, Floats, Ints, Records
from npiplan.model.coupled import step
from npiplan.model.coupled.step import Mixing, record_types
from npiplan.model.coupled.trajectory import Network, run_draw
from npiplan.model.draws import band_column
from npiplan.model.inputs import Inputs
from npiplan.model.seir import trajectory
from npiplan.model.seir.model import SEVERITY, Seir, overflow_risks
from npiplan.model.seir.pooling import SeirPooling
from npiplan.model.seir.step import DAYS, ICU_BEDS
from npiplan.model.vaccines import Campaign

_FEW_BANDS, _MANY_BANDS = 4, 18
"""Records have room for one of these, or a multiple of the second: each size is compiled anew."""
_COMPARTMENTS = ("susceptible", "latent", "infectious", "awaiting", "in_ward", "in_icu")
"""In the order of a state's `by_band`."""


class BandedPooling(SeirPooling):
    def __init__(self, dynamics: Mixing) -> None:
        self.dynamics, self._bands = dynamics._replace(priced=True), dynamics.contacts.shape[1]

    def extremes(self, weeks: Records, name: str) -> tuple[Floats, Floats]:
        by_band = weeks[f"band_{name}"][..., : self._bands]
        return by_band.min(axis=-1), by_band.max(axis=-1)

    def charge(self, weeks: Records, prices: Floats) -> None:
        weeks["usage_prices"] = prices[..., :ICU_BEDS]


class Coupled(Seir):
    box_axes = plane_axes = 0

    def __init__(self, case: Case) -> None:
        contacts, self.travel = contact_matrices(case), travel_matrix(case)
        self.has_bands = contacts is not None
        if contacts is None:
            contacts = np.ones((len(case.levels), 1, 1))
        self.bands = contacts.shape[1]
        room = (
            _FEW_BANDS if self.bands <= _FEW_BANDS else -(-self.bands // _MANY_BANDS) * _MANY_BANDS
        )
        self.parameters, self.state = record_types(room)
        self.dynamics: Mixing = Mixing(
            False,
            np.ascontiguousarray(contacts, float),
            abs(np.linalg.eigvals(contacts)).max(axis=1),
            np.array([level.reduction for level in case.levels]),
            np.array([1.0 if level.travel is None else level.travel for level in case.levels]),
        )
        self.work = 3.0 + 2 * self.bands + self.bands**2 / 8
        self.pooling = BandedPooling(self.dynamics)
        self._effects = np.array(case.level_reductions)
        pools = np.empty(len(case.regions), np.int64)
        for number, regions in enumerate(lookup.pools(case)):
            pools[regions] = number
        links = np.zeros(len(pools) + 1), np.zeros(0), np.zeros(0)
        if self.travel is not None:
            links = self.travel.indptr, self.travel.indices, self.travel.data
        self.network = Network(
            links[0].astype(np.int64), links[1].astype(np.int64), links[2], pools
        )

    def controls(self, reductions: Floats) -> Floats:
        return np.arange(len(reductions), dtype=float)

    def arrays(self, inputs: Inputs) -> tuple[dict[str, Any], dict[str, Any]]:
        """`seir`'s, and the same by region, draw, week and band."""
        (parameters, state), case = super().arrays(inputs), inputs.case
        shares = np.ones((1, 1, 1, 1))
        rates = {name: np.asarray(parameters[name])[..., None] for name in SEVERITY}
        if self.has_bands:
            shares = np.array([case.age_shares(region) for region in case.regions])[:, None, None]
            given = {name: getattr(case.disease, name) for name in SEVERITY}
            rates |= {name: np.array(v) for name, v in given.items() if isinstance(v, tuple)}
        by_band = self._start_by_band(inputs, state, shares, rates)
        risks = overflow_risks(inputs, rates["icu_fatality"], rates["ward_fatality"], by_band=True)
        banded = {f"band_{name}": value for name, value in (rates | risks).items()}
        banded["people"] = parameters["population"][..., None] * shares
        away = 0 if self.travel is None else np.asarray(self.travel.sum(axis=1)).reshape(-1, 1, 1)
        parameters |= dict.fromkeys(
            ("band_protection", "export_price", "outside", "usage_prices"), 0
        )
        parameters |= {name: self._padded(value) for name, value in banded.items()} | {"away": away}
        stacked = np.stack(np.broadcast_arrays(*by_band, 0.0, 0.0), axis=-2)
        return parameters, state | {"by_band": self._padded(stacked)}

    def _start_by_band(
        self, inputs: Inputs, state: dict[str, Any], shares: Any, rates: dict[str, Any]
    ) -> list[Any]:
        """Each of `_COMPARTMENTS`, its total shared out as the case says or else as is usual."""

        def mix(name: str, usual: Any) -> Any:
            return _as_shares(inputs.by_age(f"{name}_by_age", self.bands, usual), shares)

        infectious = mix("infectious", mix("latent", shares))
        admitted = infectious * rates["hospitalised_share"]
        usual = {
            "latent": infectious,
            "infectious": infectious,
            "awaiting": admitted,
            "in_ward": admitted * (1 - rates["icu_share"]),
            "in_icu": admitted * rates["icu_share"],
        }
        counts = {name: state[name][..., None] * mix(name, usual[name]) for name in usual}
        immune = inputs.column("immune")[..., None] * mix("immune", shares)
        people = inputs.column("population")[..., None] * shares
        return [people - counts["latent"] - counts["infectious"] - immune, *counts.values()]

    def impossible(self, weeks: Records, start: Records) -> Iterator[tuple[str, Flags]]:
        yield from super().impossible(weeks, start)
        susceptible = start["by_band"][:, :, step.SUSCEPTIBLE]
        yield (
            "more people of one age band are infected or immune than the band holds",
            susceptible.min(axis=-1) < -1e-9 * weeks["population"][:, :, 0],
        )
        np.maximum(susceptible, 0, out=susceptible)

    def _padded(self, values: Any) -> Floats:
        padded = np.zeros((*np.shape(values)[:-1], self.state["by_band"].shape[1]))
        padded[..., : self.bands] = values
        return padded

    def run(self, weeks: Records, states: Records, reductions: Floats) -> Records:
        if len(weeks) != len(self.network.pools):
            raise ValueError("a coupled epidemic is run with all its regions")
        rows = np.empty(weeks.shape, trajectory.TRAJECTORY)
        levels = np.zeros(weeks.shape)
        levels[:, :, : reductions.shape[2]] = reductions
        for draw in range(weeks.shape[1]):
            rows[:, draw], states[:, draw], _ = self.run_draw(
                weeks[:, draw], states[:, draw], levels[:, draw]
            )
        return trajectory.blank_after(rows, reductions.shape[2])

    def run_draw(
        self, weeks: Records, start: Records, levels: Any, by_day: bool = False
    ) -> tuple[Records, Records, Floats]:
        """One draw's trajectory, its last state, and on request every day's opening `by_band`."""
        rows, states = np.empty(weeks.shape, trajectory.TRAJECTORY), start.copy()
        history = np.empty((DAYS * weeks.shape[1] * by_day, len(start), step.NEW + 1, self.bands))
        own = np.ascontiguousarray(weeks), states, np.ascontiguousarray(levels, float)
        run_draw(self.dynamics, self.network, *own, rows, history)
        return rows, states, history

    def columns_by_age(self, weeks: Records, start: Records, levels: Ints) -> dict[str, Floats]:
        """`STATE_BY_AGE` once these levels are served, as `Draws.regions` holds a list."""
        if not self.has_bands:
            return {}
        states, served = start.copy(), levels.shape[1]
        self.run(weeks[:, :, :served], states, levels[:, None].astype(float))
        bands = np.moveaxis(states["by_band"][..., : self.bands], 2, 0)
        people = weeks["people"][:, :, 0, : self.bands]
        counts = dict(zip(_COMPARTMENTS, bands, strict=False))
        counts["immune"] = (
            people - counts.pop("susceptible") - counts["latent"] - counts["infectious"]
        )
        return {
            band_column(f"{name}_by_age", band): np.maximum(values[..., band], 0)
            for name, values in counts.items()
            for band in range(self.bands)
        }

    def transmission(self, week: Records, level: Ints, infected: Floats) -> Floats:
        """`step.transmission`, for every region at once."""
        contact = np.maximum(1 - self.dynamics.reductions[level] * week["compliance"], 0)
        restraint = (1 + 1000 * infected / week["population"]) ** -week["caution"]
        return np.asarray(week["spread"] * contact * restraint)

    def fatality(self, week: Records) -> Floats:
        """`step.fatality`, with the band as a last axis."""
        return np.asarray(unwrap(step.fatality)(week.view(np.recarray), np.s_[..., : self.bands]))

    def growth(self, week: Records, reductions: Floats) -> Floats:
        return super().growth(week, self._effects)

    def vaccinate(self, weeks: Records, given: Campaign) -> None:
        protection, severity = given.protection[:, None], given.severity[:, None]
        if self.has_bands:
            protection, severity = given.band_protection, given.band_severity
        super().vaccinate(weeks, given)
        weeks["band_protection"] = self._padded(protection)
        weeks["band_hospitalised_share"] = np.minimum(
            weeks["band_hospitalised_share"] * self._padded(severity), 1
        )


def _as_shares(counts: Any, otherwise: Any) -> Any:
    counts = np.where(np.sum(counts, axis=-1, keepdims=True) > 0, counts, otherwise)
    return counts / counts.sum(axis=-1, keepdims=True)
