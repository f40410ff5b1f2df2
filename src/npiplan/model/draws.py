"""The ensemble that a case's uncertainty stands for."""

import math
import zlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from npiplan.case import Case, Region
from npiplan.case.consistency import UNCERTAIN_KEYS
from npiplan.case.lookup import RegionFinder
from npiplan.case.uncertainty import SAMPLE_COLUMNS, Distribution, Scenario, Uncertainty
from npiplan.compiled import Floats, Ints
from npiplan.errors import InputError, Problem


@dataclass(frozen=True)
class Draws:
    """Values that replace the case's own in each draw. NaN keeps the case's value."""

    names: list[str]
    weights: Floats
    """They add up to 1."""
    parameters: dict[str, Floats] = field(default_factory=dict)
    """By dotted key, one value per draw."""
    regions: dict[str, Floats] = field(default_factory=dict)
    """By column of the regions table, region × draw. A list has one for each `band_column`."""
    fresh: bool = False
    """Whether none of their random parts was seen when the plan was chosen."""

    def __len__(self) -> int:
        return len(self.weights)

    def taking(self, chosen: Ints) -> "Draws":
        weights = self.weights[chosen]
        return Draws(
            [self.names[index] for index in chosen],
            weights / weights.sum(),
            {key: values[chosen] for key, values in self.parameters.items()},
            {key: values[:, chosen] for key, values in self.regions.items()},
            self.fresh,
        )


def draws_of(case: Case, *, fresh: bool = False, count: int | None = None) -> Draws:
    """The draws a plan is chosen on; or, to test it, fresh ones as far as the case has any."""
    unknown = case.uncertainty
    if unknown is None:
        return Draws(["central"], np.ones(1))
    count = (count or unknown.draws) if unknown.parameters or unknown.samples else 1
    samples: dict[str, Floats] = {}
    unseen = fresh and bool(unknown.parameters)
    if unknown.samples:
        numbers = sorted({sample.draw for sample in unknown.samples})
        held_out = numbers[unknown.draws :]
        unseen = fresh and bool(held_out)
        numbers = (held_out if unseen else numbers[: unknown.draws])[:count]
        count = len(numbers)
        samples = _samples(case, unknown, numbers)

    scenarios = unknown.scenarios or (Scenario(name="draw"),)
    parameters = {
        key: np.tile(_drawn(key, spread, count, unknown.seed, fresh), len(scenarios))
        for key, spread in unknown.parameters.items()
    }
    for key in dict.fromkeys(key for scenario in scenarios for key in scenario.values):
        parameters[key] = np.repeat([s.values.get(key, np.nan) for s in scenarios], count)
    weights = np.repeat([scenario.weight for scenario in scenarios], count)
    return Draws(
        [s.name + f" {n}" * (count > 1) for s in scenarios for n in range(1, count + 1)],
        weights / weights.sum(),
        parameters,
        samples,
        unseen,
    )


def case_of_draw(case: Case, draws: Draws, index: int) -> Case:
    """The case in which one draw is certain."""
    own = {key: float(v[index]) for key, v in draws.parameters.items() if not np.isnan(v[index])}
    # Dropped first, or a preset would spread by age what the draws treat as one figure.
    certain = case.model_copy(update={"uncertainty": None}).replace(own)
    regions = [
        _sampled(certain, region, {column: v[row, index] for column, v in draws.regions.items()})
        for row, region in enumerate(case.regions)
    ]
    # Levels keep the cost they have in the case, though a quadratic one follows the disease.
    levels = [
        level.model_copy(update={"cost": cost})
        for level, cost in zip(case.levels, case.level_costs, strict=True)
    ]
    return certain.replace(regions=regions, levels=levels)


def band_column(name: str, band: int) -> str:
    return f"{name}.{band}"


def as_cells(columns: Mapping[str, float]) -> dict[str, Any]:
    """One row's values as a region or a sample holds them: lists joined again, and no NaN."""
    cells: dict[str, Any] = {}
    for column, value in columns.items():
        name, is_listed, _ = column.partition(".")
        if not math.isnan(value):
            cells[name] = (*cells.get(name, ()), float(value)) if is_listed else float(value)
    return cells


def _sampled(case: Case, region: Region, sample: dict[str, float]) -> Region:
    """A region as the model reads it under a sample, which prevails over what it contradicts."""
    cells = as_cells(sample)
    if "r0" in cells:
        cells |= {"r_now": None, "doubling_days": None}
    if "infected" in cells:
        cells["admissions"] = None
    row = dict(region) | cells
    if row["latent"] is not None and row["admissions"] is not None:
        cells["latent"] = None
    elif row["latent"] is not None:
        usual = region.population * case.disease.initial_prevalence
        cells["infected"] = usual if row["infected"] is None else row["infected"]
        cells["latent"] = min(row["latent"], cells["infected"])
    if row["in_icu"] is not None:
        cells["in_icu"] = min(row["in_icu"], row["hospitalised"])
    return region.model_copy(update=cells)


def _samples(case: Case, unknown: Uncertainty, numbers: list[int]) -> dict[str, Floats]:
    finder = RegionFinder(case.regions)
    position = {number: index for index, number in enumerate(numbers)}
    names = [scenario.name for scenario in unknown.scenarios]
    shape = (len(case.regions), max(len(names), 1), len(numbers))
    columns: dict[str, Floats] = defaultdict(lambda: np.full(shape, np.nan))
    seen = set()
    # Rows for one scenario are applied last, over those for all.
    for number, sample in sorted(enumerate(unknown.samples, 1), key=lambda n: bool(n[1].scenario)):
        if sample.draw not in position:
            continue
        region = finder.matches(sample.region)[0]
        if (region, sample.scenario, sample.draw) in seen:
            message = f"repeats draw {sample.draw} of {sample.region}; keep one"
            raise InputError(Problem(message, key=f"uncertainty.samples.{number}"))
        seen.add((region, sample.scenario, sample.draw))
        under = names.index(sample.scenario) if sample.scenario else slice(None)
        place = region, under, position[sample.draw]
        for column in SAMPLE_COLUMNS:
            if isinstance(value := getattr(sample, column), tuple):
                for band, entry in enumerate(value):
                    columns[band_column(column, band)][place] = entry
            elif value is not None:
                columns[column][place] = value
    ordered = sorted(columns, key=lambda column: SAMPLE_COLUMNS.index(column.partition(".")[0]))
    return {column: columns[column].reshape(shape[0], -1) for column in ordered}


@cache
def _range_of(key: str) -> tuple[float, float]:
    name = key.split(".")[1]
    schema = UNCERTAIN_KEYS[key].model_json_schema()["properties"][name]
    bounds = schema
    for choice in ("anyOf", "oneOf"):
        schema = schema.get(choice, [schema])[0]
    schema |= bounds
    lowest = [schema[word] for word in ("minimum", "exclusiveMinimum", "ge") if word in schema]
    return max(lowest, default=-np.inf), schema.get("maximum", np.inf)


def _drawn(key: str, spread: Distribution, count: int, seed: int, fresh: bool) -> Floats:
    """Quantiles at random, from a stream of the key's own so that other keys do not shift it.

    NumPy keeps its raw bits the same in every release, but not its samplers, and a stored result
    must always mean the same draws.
    """
    bits = np.random.PCG64([seed, int(fresh), zlib.crc32(key.encode())]).random_raw(count)
    chances = ((bits >> np.uint64(12)) + 0.5) / 2.0**52
    lowest, highest = _range_of(key)
    low = lowest if spread.low is None else spread.low
    high = highest if spread.high is None else spread.high
    if low == high or spread.distribution == "uniform":
        return low + (high - low) * chances
    law = _law(spread, low, high)
    below, within = law.cdf(low), law.cdf(high) - law.cdf(low)
    if not within > 0.01:
        message = f"almost all its draws fall outside {low:g} to {high:g}; check its mean and sd"
        raise InputError(Problem(message, key=f"uncertainty.parameters.{key}"))
    values: Floats = np.clip(law.ppf(below + within * chances), low, high)
    return values


def _law(spread: Distribution, low: float, high: float) -> Any:
    from scipy import stats

    mean, sd = spread.mean or 0.0, spread.sd or 0.0
    if spread.distribution == "triangular":
        return stats.triang(((spread.mode or 0.0) - low) / (high - low), low, high - low)
    if spread.distribution == "normal":
        return stats.norm(mean, sd)
    if spread.distribution == "lognormal":
        variance = np.log1p((sd / mean) ** 2)
        return stats.lognorm(np.sqrt(variance), scale=mean * np.exp(-variance / 2))
    total = mean * (1 - mean) / sd**2 - 1
    return stats.beta(mean * total, (1 - mean) * total)
