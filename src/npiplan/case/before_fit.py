"""What a fit wrote over in a case, so that no estimate becomes a later fit's assumption."""

import hashlib
from collections.abc import Iterable, Mapping
from typing import Any

from npiplan.case.case import Case
from npiplan.case.implied import implied
from npiplan.case.models import foreign_key
from npiplan.case.sections import Region
from npiplan.case.sources import Replaced

_COLUMNS = ("regions.immune", "regions.immune_by_age", "regions.compliance")
"""Those that a fit may start from, and then writes."""
_PRIORS = "observed.assumed"


def with_replaced(fitted: Case, given: Case, disease_keys: Iterable[str]) -> Case:
    """The fitted case with a record of what `given` had in the place of its estimates."""
    assert fitted.observed and given.observed
    given, record = before_fit(given), {}
    usual = implied(dict(given)).get("disease", {})
    for key in disease_keys:
        name, value = key.removeprefix("disease."), _value(given, key)
        is_own = name in given.disease.model_fields_set and value != usual.get(name)
        record[key] = Replaced(digest=_digest(fitted, key), given=value if is_own else None)
    for key in (key for key in _COLUMNS if _value(fitted, key) != _value(given, key)):
        default = Region.model_fields[key.removeprefix("regions.")].default
        own = {code: value for code, value in _value(given, key).items() if value != default}
        kept = own if own and _was_read(key, given, fitted) else None
        record[key] = Replaced(digest=_digest(fitted, key), by_region=kept)
    if fitted.observed.assumed and not _value(given, _PRIORS):
        record[_PRIORS] = Replaced(digest=_digest(fitted, _PRIORS))
    return fitted.replace(observed=fitted.observed.model_copy(update={"replaced": record}))


def before_fit(case: Case) -> Case:
    """With what was given in place of each estimate. What was edited since the fit stays."""
    if not (case.observed and case.observed.replaced):
        return case
    changes: dict[str, Any] = {"observed.replaced": None}
    columns: dict[str, dict[str, Any]] = {}
    for key, before in case.observed.replaced.items():
        if foreign_key(case.model, key) or before.digest != _digest(case, key):
            continue
        if key in _COLUMNS:
            columns[key.removeprefix("regions.")] = before.by_region or {}
        else:
            changes[key] = before.given
    regions = [
        region.model_copy(
            update={
                name: given.get(region.code, Region.model_fields[name].default)
                for name, given in columns.items()
            }
        )
        for region in case.regions
    ]
    return case.replace(changes, regions=regions)


def with_new_priors(case: Case, changes: Mapping[str, Any]) -> Case:
    """With these changes. One to an estimate is what the next fit starts from in its place."""
    changed = case.replace(changes) if changes else case
    if not (changed.observed and (assumed := changed.observed.assumed)):
        return changed
    edited = {
        f"{_PRIORS}.{key}": value
        for key in type(assumed).model_fields
        if (value := getattr(changed.disease, key)) != getattr(case.disease, key)
    }
    for number, (old, new) in enumerate(zip(case.levels, changed.levels, strict=False), 1):
        if new.reduction != old.reduction and new.prior_reduction == old.prior_reduction:
            edited[f"levels.{number}.prior_reduction"] = None
    return changed.replace(edited) if edited else changed


def _was_read(column: str, given: Case, fitted: Case) -> bool:
    """A weekly model's fit reads no compliance, and no fit reads the immune of a later day."""
    if column == "regions.compliance":
        return given.model == "seir"
    return not (given.start and fitted.start and given.start > fitted.start)


def _value(case: Case, key: str) -> Any:
    section, _, name = key.partition(".")
    if key in _COLUMNS:
        return {region.code: getattr(region, name) for region in case.regions}
    return getattr(getattr(case, section, None), name, None)


def _digest(case: Case, key: str) -> str:
    value = _value(case, key)
    # Sorting the regions' table edits none of them.
    text = repr(sorted(value.items()) if key in _COLUMNS else value)
    return "sha256:" + hashlib.sha256(text.encode()).hexdigest()[:8]
