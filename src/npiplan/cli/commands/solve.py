"""`npiplan solve`."""

from npiplan.cli.options import CaseFlags, Json, Out, SolverFlags
from npiplan.cli.output import emit
from npiplan.cli.progress import solve_progress


def solve(case: CaseFlags, solver: SolverFlags, out: Out = None, as_json: Json = False) -> None:
    """Find the best plan for a case, and prove how good it is."""
    from npiplan import methods

    resolved = case.read()
    with solve_progress() as progress:
        result = methods.solve(resolved, progress=progress, **solver.keywords)
    emit(result, as_json)
