"""`fishcomm calibrate`"""

from pathlib import Path

from fishcomm.cli.console import announcing_compilation, load_and_check_folder, save_and_print
from fishcomm.cli.options import (
    Cluster,
    Json,
    Overrides,
    Repeated,
    ScenarioName,
    Workers,
    numbers_by_key,
    overrides_from,
)


def calibrate(
    scenario: ScenarioName,
    /,
    *,
    fit: Repeated = None,
    data: str | None = None,
    out: Path | None = None,
    settings: Overrides = None,
    workers: Workers = None,
    cluster: Cluster = None,
    json: Json = False,
) -> None:
    """Fit parameters to observations, and write the calibrated scenario with a report.

    Args:
        fit: KEY=LOW:HIGH, a parameter to fit within these bounds. May be repeated. Others stay fixed. By default,
            the level of recruitment of each species that was observed.
        data: A table with the columns quantity and value, and any of species, year, sd, cv and cutoff. By default,
            the biomass or SSB in the species table.
        out: The folder to write. By default NAME-calibrated, in the working folder.
    """
    from fishcomm.analysis.calibration.fit import calibrate as run_calibration

    overrides = overrides_from(settings)
    bounds = numbers_by_key("--fit", fit, ":", "KEY=LOW:HIGH, such as fishing.effort=0.1:2", overrides)
    loaded_scenario, folder = load_and_check_folder(scenario, overrides, out, "calibrated", holds_scenario=True)
    with announcing_compilation():
        calibration = run_calibration(loaded_scenario, bounds or None, data, workers=workers, cluster=cluster)
    title = loaded_scenario.about.heading
    save_and_print(calibration, folder, json, title)
