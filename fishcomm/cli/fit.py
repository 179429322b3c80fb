"""`fishcomm fit`"""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from fishcomm.cli.console import announcing_compilation, default_folder, print_message, progress_lines, save_and_print
from fishcomm.cli.options import Json, OptionalWhole
from fishcomm.support.errors import ConvergenceError

SpeciesTable = Annotated[
    str | None,
    Parameter(help="A table with a row for each species: species, linf, and any of k, t0, lmat, a, b and M1."),
]
CatchTable = Annotated[str | None, Parameter(help="A table with the columns year, species and catch_t.")]
SurveyTable = Annotated[
    str | None,
    Parameter(
        help="A table with the columns year, species, survey and index, and any of unit, cv, timing and first_age."
    ),
]
Predation = Annotated[
    bool | None,
    Parameter(
        negative="--no-predation",
        help="Whether the species eat each other. By default both are fitted, and the data decide.",
    ),
]
MaxIterations = Annotated[OptionalWhole, Parameter(help="The most iterations of the search.")]


def fit(
    scenario: str | None = None,
    /,
    *,
    species: SpeciesTable = None,
    catch: CatchTable = None,
    survey: SurveyTable = None,
    predation: Predation = None,
    max_iterations: MaxIterations = None,
    out: Path | None = None,
    json: Json = False,
) -> None:
    """Fit stocks to their catches and surveys, and write their history, a scenario that runs and a report.

    Args:
        scenario: A scenario to fit, in place of --species. With no tables, north-sea-history, georges-bank or a
            folder that this command wrote is fitted afresh from the three tables in it.
        out: The folder to write. By default NAME-fit, or fit if no scenario is named, in the working folder.
    """
    from fishcomm.analysis.fitting.fit import fit as run_fit
    from fishcomm.analysis.fitting.optimiser import MOST_ITERATIONS

    folder = checked_folder(scenario, out, "fit", holds_scenario=True)
    with announcing_compilation(), progress_lines() as show:
        found = run_fit(
            scenario,
            species=species,
            catch=catch,
            survey=survey,
            predation=predation,
            max_iterations=MOST_ITERATIONS if max_iterations is None else max_iterations,
            progress=show,
        )
    for note in found.about.notes:
        print_message(f"note: {note}")
    save_and_print(found, folder, json, found.about.heading)
    if not found.converged:
        raise ConvergenceError(f"The fit did not converge. {folder} holds what it had found; do not rely on it.")


def checked_folder(scenario: str | None, out: Path | None, suffix: str, *, holds_scenario: bool = False) -> Path:
    """The output folder, which is checked before any work."""
    from fishcomm.io.folders import check_replaceable

    folder = out or (Path(suffix) if scenario is None else default_folder(scenario, suffix))
    check_replaceable(folder, holds_scenario=holds_scenario)
    return folder
