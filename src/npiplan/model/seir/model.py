"""The `seir` model, declared."""

from collections.abc import Iterator
from inspect import unwrap
from typing import Any

import numpy as np

from npiplan.case import Case, lookup
from npiplan.compiled import Flags, Floats, Records
from npiplan.model.base import Model
from npiplan.model.inputs import Inputs, filled
from npiplan.model.seir import lattice, relaxation, step, trajectory  # noqa: F401 (registers)
from npiplan.model.seir.pooling import SeirPooling
from npiplan.model.seir.start import Course, daily_growth, week_one
from npiplan.model.seir.step import DAYS
from npiplan.model.vaccines import Campaign

SEVERITY = ("hospitalised_share", "icu_share", "ward_fatality", "icu_fatality")
"""What may differ by age."""
_ROUNDING = 1e-9
_DUALS = ("icu_price", "ward_price", "awaiting_value", "ward_value", "icu_value", "rebate")


class Seir(Model):
    dynamics: tuple[Any, ...] = step.Daily(priced=False)
    state, parameters = step.STATE, step.PARAMETERS
    lag = 0
    box_axes = plane_axes = relaxation.SKEW + 1
    work, band = 2.0, 4.0
    pooling = SeirPooling()

    def arrays(self, inputs: Inputs) -> tuple[dict[str, Any], dict[str, Any]]:
        key, column = inputs.key, inputs.column
        severe, icu_share, ward_fatality, icu_fatality = _severity(inputs)
        course = _course(inputs, severe, icu_share)
        latent, infectious, awaiting, ward_days, icu_days = course[:5]
        r0, state = week_one(inputs, course)
        pools = np.empty(len(inputs.case.regions))
        for number, regions in enumerate(lookup.pools(inputs.case)):
            pools[regions] = number
        return {
            **inputs.shared_parameters(state["latent"] + state["infectious"]),
            **dict.fromkeys(_DUALS, 0),
            "pool": pools[:, None, None],
            "spread": inputs.seasonal(r0 / infectious) * inputs.passing(),
            "caution": key("disease.caution"),
            "onset": 1 / latent,
            "removal": 1 / infectious,
            "waning": filled(1 / key("disease.immunity_days"), 0),
            "admission": 1 / np.maximum(awaiting, 1e-9),
            "ward_exit": 1 / ward_days,
            "icu_exit": 1 / icu_days,
            "hospitalised_share": severe,
            "icu_share": icu_share,
            "ward_fatality": ward_fatality,
            "icu_fatality": icu_fatality,
            **overflow_risks(inputs, icu_fatality, ward_fatality),
            "extra_patients": filled(column("doctors") * inputs.patients_per_doctor(), np.inf),
        }, state

    def impossible(self, weeks: Records, start: Records) -> Iterator[tuple[str, Flags]]:
        first = weeks[:, :, 0]
        yield (
            "admission comes less than a day after latent_days plus infectious_days",
            first["admission"] > 1 + _ROUNDING,
        )
        yield (
            "more people are infected or immune than live there",
            start["susceptible"] < -_ROUNDING * first["population"],
        )
        yield (
            "no r0 gives its R now, since the level in force or immunity stops all transmission",
            ~np.isfinite(first["spread"]),
        )
        np.minimum(weeks["admission"], 1, out=weeks["admission"])
        np.maximum(start["susceptible"], 0, out=start["susceptible"])

    def run(self, weeks: Records, states: Records, reductions: Floats) -> Records:
        return trajectory.run(weeks, states, reductions)

    def infected_after(self, trajectory: Records, t: int) -> Floats:
        return np.asarray(trajectory["infected_at_end"][:, :, t])

    def deaths_to_come(self, trajectory: Records) -> Floats:
        return np.asarray(trajectory["deaths_to_come"][:, :, -1])

    def growth(self, week: Records, reductions: Floats) -> Floats:
        latent, infectious = 1 / week["onset"].mean(), 1 / week["removal"].mean()
        contact = np.maximum(1 - reductions * week["compliance"].mean(), 0)
        daily = daily_growth(week["spread"].mean() * infectious * contact, latent, infectious)
        factor: Floats = (1 + daily) ** DAYS
        return factor

    def least_fatality(self, weeks: Records) -> Floats:
        return np.asarray(infection_fatality(weeks).min(axis=1))

    def severe_share(self, case: Case) -> float | tuple[float, ...]:
        return case.disease.hospitalised_share or 0.0

    def vaccinate(self, weeks: Records, given: Campaign) -> None:
        weeks["protection"] = given.protection
        weeks["hospitalised_share"] = np.minimum(weeks["hospitalised_share"] * given.severity, 1)

    def columns(self, case: Case, weeks: Records, trajectory: Records, t: int) -> dict[str, Floats]:
        now, first = trajectory[:, :, t], weeks[:, :, 0]
        others = first["population"] - now["infected"] - now["susceptible"]
        return {
            **{name: now[name] for name in ("infected", "latent", "awaiting_admission")},
            "hospitalised": now["hospitalised"],
            "in_icu": now["icu_demand"],
            "immune": np.maximum(others, 0),
        }


def infection_fatality(weeks: Records) -> Floats:
    """Were there a bed for everyone. The step's own function runs here uncompiled, on arrays."""
    admitted = unwrap(step.fatality)(weeks.view(np.recarray))
    return np.asarray(weeks["hospitalised_share"] * admitted)


def r0_of(inputs: Inputs) -> Any:
    """By region, draw and week, whether it is given or follows from R now or a doubling time."""
    return week_one(inputs, _course(inputs, *_severity(inputs)[:2]))[0]


def _course(inputs: Inputs, severe: Any, icu_share: Any) -> Course:
    names = ("latent_days", "infectious_days", "days_to_admission", "ward_days", "icu_days")
    latent, infectious, admitted, ward, icu = (inputs.key(f"disease.{name}") for name in names)
    return Course(latent, infectious, admitted - latent - infectious, ward, icu, severe, icu_share)


def overflow_risks(
    inputs: Inputs, icu_fatality: Any, ward_fatality: Any, by_band: bool = False
) -> dict[str, Any]:
    """The further deaths in a week for each patient who has no bed."""

    def key(path: str) -> Any:
        return np.asarray(inputs.key(path))[..., None] if by_band else inputs.key(path)

    lethal = np.maximum(key("hospitals.overflow_mortality") - icu_fatality, 0)
    untended = np.minimum(key("hospitals.ward_overflow_factor") * ward_fatality, 1)
    return {
        "no_icu_deaths": DAYS / key("disease.icu_days") * lethal,
        "no_ward_deaths": DAYS / key("disease.ward_days") * (untended - ward_fatality),
    }


def _severity(inputs: Inputs) -> list[Any]:
    """h, θ, fw and fu. Over age bands each is a mean among the people to whom it applies."""
    case = inputs.case
    given = [getattr(case.disease, name) for name in SEVERITY]
    plain = [inputs.key(f"disease.{name}") for name in SEVERITY]
    if not any(isinstance(value, tuple) for value in given):
        return plain
    # By region, draw, week and band.
    severe, critical, on_ward, in_icu = (
        np.array(value) if isinstance(value, tuple) else np.asarray(mean)[..., None]
        for value, mean in zip(given, plain, strict=True)
    )
    people = np.array([case.age_shares(region) for region in case.regions])[:, None, None]

    def mean(values: Any, among: Any) -> Any:
        among = np.where(among.sum(axis=-1, keepdims=True) > 0, among, people)
        return (values * among).sum(axis=-1) / among.sum(axis=-1)

    admitted = people * severe
    return [
        mean(severe, people),
        mean(critical, admitted),
        mean(on_ward, admitted * (1 - critical)),
        mean(in_icu, admitted * critical),
    ]


MODEL = Seir()
