"""`fishcomm grid-error`"""

from fishcomm.cli.console import announcing_compilation, print_result, print_text_tables
from fishcomm.cli.options import Json, Overrides, ScenarioName, overrides_from


def grid_error(
    scenario: ScenarioName, /, *, tolerance: float = 0.01, settings: Overrides = None, json: Json = False
) -> None:
    """Estimate the discretisation error from a scenario's size classes and time step.

    Args:
        tolerance: The relative error that the suggested classes and step should meet.
    """
    from fishcomm.analysis.grid_error import grid_error as estimate
    from fishcomm.io.scenarios.loading import load_scenario
    from fishcomm.report.folder import as_json, stamped
    from fishcomm.report.outputs.grid_error import summary, tables

    with announcing_compilation():
        error_estimate = estimate(load_scenario(scenario, overrides_from(settings)), tolerance=tolerance)
    if json:
        print_result(as_json(stamped(summary(error_estimate))))
    else:
        print_text_tables(tables(error_estimate))
