"""`fishcomm run`"""

from pathlib import Path

from fishcomm.cli.console import announcing_compilation, load_and_check_folder, progress, save_and_print
from fishcomm.cli.options import Json, Overrides, ScenarioName, overrides_from


def run(scenario: ScenarioName, /, *, out: Path | None = None, settings: Overrides = None, json: Json = False) -> None:
    """Run a scenario, print a summary, and write the result with a report.

    Args:
        out: The folder to write. By default NAME-results, in the working folder.
    """
    from fishcomm.solvers.time_stepping import TimeStepping

    loaded_scenario, folder = load_and_check_folder(scenario, overrides_from(settings), out, "results")
    with announcing_compilation():
        if isinstance(loaded_scenario.solver, TimeStepping):
            with progress(loaded_scenario.solver.years, "years") as advance:
                result = loaded_scenario.run(observe=advance)
        else:
            result = loaded_scenario.run()

        save_and_print(result, folder, json, result.about.heading)
