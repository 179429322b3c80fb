"""`fishcomm ensemble`"""

from pathlib import Path

from fishcomm.cli.console import load_outlook, resumable, save_and_print
from fishcomm.cli.options import (
    Cluster,
    Json,
    Overrides,
    Repeated,
    ScenarioName,
    Whole,
    Workers,
    overrides_from,
    texts_by_key,
)


def ensemble(
    scenario: ScenarioName,
    /,
    *,
    draw: Repeated = None,
    members: Whole = 100,
    seed: Whole = 0,
    risk: float | None = None,
    out: Path | None = None,
    settings: Overrides = None,
    workers: Workers = None,
    cluster: Cluster = None,
    json: Json = False,
) -> None:
    """Run a Monte Carlo ensemble over uncertain parameters, and write quantiles and risks with a report.

    Args:
        draw: KEY=uniform(LOW,HIGH), normal(MEAN,SD), lognormal(MEDIAN,SD) or triangular(LOW,MODE,HIGH), in quotes.
        members: The number of runs. Each has its own random seed.
        seed: The same seed gives the same members.
        risk: Also find the probability that SSB is below this proportion of unfished SSB, such as 0.2.
        out: The folder to write. By default NAME-ensemble, in the working folder.
    """
    from fishcomm.analysis.ensemble import ensemble as run_ensemble

    distributions = texts_by_key("--draw", draw, "KEY=DISTRIBUTION, such as 'fishing.effort=normal(0.7,0.1)'")
    outlook, folder = load_outlook(scenario, overrides_from(settings), out, "ensemble")
    with resumable(folder, members * (1 + bool(risk))) as options:
        options |= {"members": members, "seed": seed, "risk": risk, "workers": workers, "cluster": cluster}
        save_and_print(run_ensemble(outlook, distributions, **options), folder, json, outlook.scenario.about.heading)
