"""The first plan of a run that is to be steered, made on the same outlook as the later ones."""

import datetime
from collections.abc import Mapping
from typing import Any

from npiplan.analysis.solving import solve_as_fitted
from npiplan.calibration.fit import fit, settled_uncertainty
from npiplan.calibration.planning import with_remarks
from npiplan.case import Case
from npiplan.case.fitted import FROM_THE_FIT
from npiplan.result import Result
from npiplan.steering.hedging import hedged
from npiplan.steering.options import Steering


def first_run(
    terms: Case, as_of: datetime.date, steering: Steering, solver: Mapping[str, Any]
) -> Result:
    draws = steering.draws_for(terms, settled_uncertainty(terms, None, None).draws)
    share = steering.hedge_for(terms, draws)
    found = fit(terms, as_of, draws=draws or None)
    case = with_remarks(found, skill=True)
    unknown = case.uncertainty
    assert unknown
    if draws:
        case, notes = hedged(case, share)
        case = case.replace(notices=[*case.notices, *(FROM_THE_FIT + note for note in notes)])
    else:
        # As in later runs, the draws only give a report its ranges.
        own = unknown.parameters or unknown.scenarios
        case = case.replace(
            uncertainty={"samples": ()} if own else None, fitted={"draws": unknown.samples}
        )
    return solve_as_fitted(case, **solver)
