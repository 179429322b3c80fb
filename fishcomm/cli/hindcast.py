"""`fishcomm hindcast`"""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from fishcomm.cli.console import announcing_compilation, print_message, progress_lines, save_and_print
from fishcomm.cli.fit import CatchTable, MaxIterations, Predation, SpeciesTable, SurveyTable, checked_folder
from fishcomm.cli.options import Json, OptionalWhole, Workers
from fishcomm.support.errors import ConvergenceError, InputError


def hindcast(
    scenario: str | None = None,
    /,
    *,
    species: SpeciesTable = None,
    catch: CatchTable = None,
    survey: SurveyTable = None,
    cuts: Annotated[list[str] | None, Parameter(consume_multiple=True, json_list=False)] = None,
    horizon: OptionalWhole = None,
    members: OptionalWhole = None,
    predation: Predation = None,
    max_iterations: MaxIterations = None,
    out: Path | None = None,
    workers: Workers = None,
    json: Json = False,
) -> None:
    """Fit again with the later surveys hidden, and score the forecasts of them against persistence.

    Args:
        scenario: A scenario to fit, in place of --species, as for `fishcomm fit`.
        cuts: The years after which the surveys are hidden, such as --cuts 2005 2010. By default every third year.
        horizon: The years to forecast after each cut, by default 5.
        members: The draws that give the intervals of the true forecast, by default 100.
        out: The folder to write. By default NAME-hindcast, or hindcast if no scenario is named, in the working folder.
    """
    from fishcomm.analysis.fitting.optimiser import MOST_ITERATIONS
    from fishcomm.analysis.hindcasting.hindcast import HORIZON, MEMBERS
    from fishcomm.analysis.hindcasting.hindcast import hindcast as run_hindcast

    folder = checked_folder(scenario, out, "hindcast")
    with announcing_compilation(), progress_lines() as show:
        test = run_hindcast(
            scenario,
            species=species,
            catch=catch,
            survey=survey,
            predation=predation,
            max_iterations=MOST_ITERATIONS if max_iterations is None else max_iterations,
            cuts=None if cuts is None else list(map(_year, cuts)),
            horizon=HORIZON if horizon is None else horizon,
            members=MEMBERS if members is None else members,
            workers=workers,
            progress=show,
        )
    for note in test.about.notes[len(test.failures) :]:  # those were given as warnings
        print_message(f"note: {note}")
    save_and_print(test, folder, json, test.about.heading)
    if not test.converged:
        raise ConvergenceError(
            f"{len(test.failures)} of the fits did not converge. {folder} holds what they had found."
        )


def _year(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise InputError(
            f"--cuts has {text!r}. Give whole years with spaces between, as in --cuts 2005 2010."
        ) from None
