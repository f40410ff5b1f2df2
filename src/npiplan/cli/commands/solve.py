"""`npiplan solve`."""

from typing import TYPE_CHECKING

from npiplan.cli.options import CaseFlags, Force, Json, Method, Out, SolverFlags
from npiplan.cli.output import emit, painted, say, terminal_width, wrote
from npiplan.cli.progress import solve_progress, working

if TYPE_CHECKING:
    from npiplan.result import Result


def solve(
    case: CaseFlags,
    solver: SolverFlags,
    method: Method = "auto",
    out: Out = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Find the best plan for a case, and prove how good it is.

    Ctrl-C stops a long search, and gives the best plan so far with its gap. `--out` writes
    result.json, plan.csv, weekly.csv, by-region.csv, plan.xlsx and report.html.
    """
    from npiplan import methods
    from npiplan.outputs.record import record_of
    from npiplan.outputs.writing import RESULT_FILES, write_result

    resolved = case.read()
    if out:
        RESULT_FILES.check(out, force)
    with solve_progress() as progress:
        result = methods.solve(resolved, method=method, progress=progress, **solver.keywords)
    # The plan is shown before the slower work that follows, but the files do not depend on
    # anyone reading it to the end.
    try:
        if not as_json:
            _show(result)
    finally:
        if out:
            with working("Writing the tables, workbook and report"):
                paths = write_result(result, out, overwrite=force)
            wrote(paths)
    if as_json:
        with working("Weighing the supplies"):
            record = record_of(result)
        emit(record, as_json)


def _show(result: "Result") -> None:
    from npiplan.result.text.summary import summary, wrapped

    case, width = result.case, terminal_width()
    emit(result, False, painted(summary(result, width), len(case.levels)))
    if case.surge or case.vaccination:
        from npiplan.studies.supplies import supply_gains

        with working("Weighing the supplies"):
            sentences = supply_gains(result).sentences
        if sentences:
            say("\n" + "\n".join(wrapped(sentence, width) for sentence in sentences))
