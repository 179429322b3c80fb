"""`fishcomm evaluate`"""

from pathlib import Path
from typing import Any

from fishcomm.cli.console import load_outlook, print_message, resumable, save_and_print
from fishcomm.cli.options import (
    Cluster,
    Json,
    OptionalWhole,
    Overrides,
    Repeated,
    ScenarioName,
    Workers,
    numbers_by_key,
    overrides_from,
    texts_by_key,
)
from fishcomm.support.errors import InputError
from fishcomm.support.fields import check_unique


def evaluate(
    scenario: ScenarioName,
    /,
    *others: str,
    strategies: Path | None = None,
    members: OptionalWhole = None,
    years: OptionalWhole = None,
    seed: OptionalWhole = None,
    first_year: OptionalWhole = None,
    period: str | None = None,
    blim: Repeated = None,
    draw: Repeated = None,
    recruitment_sd: float | None = None,
    out: Path | None = None,
    settings: Overrides = None,
    workers: Workers = None,
    cluster: Cluster = None,
    json: Json = False,
) -> None:
    """Run management strategies through the same futures, and compare their risks, yields and discards.

    Args:
        others: More scenarios of the same species, which also serve as the truth.
        strategies: A TOML file of strategies and settings. By default strategies.toml in the scenario's folder, or
            else the status quo and the ICES advice rule at each stock's FMSY.
        members: The number of futures, by default 100.
        years: The number of managed years, by default 20.
        seed: The same seed gives the same futures.
        first_year: The first managed year. By default the year after the scenario's run.
        period: FIRST:LAST, the years that the statistics cover. By default all the managed years.
        blim: SPECIES=GRAMS, a limit SSB. By default it is 20% of unfished SSB, or of present SSB if that is larger.
        draw: KEY=DISTRIBUTION, an uncertain parameter, as for `fishcomm ensemble`.
        recruitment_sd: The standard deviation of log recruitment in the managed years.
        out: The folder to write. By default NAME-evaluation, in the working folder.
    """
    from fishcomm.analysis.management.evaluate import planned, run_plan
    from fishcomm.io.forecasts import forecast_file, read_forecast
    from fishcomm.io.scenarios.loading import load_scenario
    from fishcomm.io.scenarios.strategies import strategies_beside

    check_unique("scenario", (scenario, *others))
    limits = {name: values[0] for name, values in numbers_by_key("--blim", blim, "=", "SPECIES=GRAMS").items()}
    distributions = texts_by_key("--draw", draw, "KEY=DISTRIBUTION, such as 'fishing.effort=normal(0.7,0.1)'")
    overrides = overrides_from(settings)
    first, folder = load_outlook(scenario, overrides, out, "evaluation")
    models = {scenario: first} | {
        name: read_forecast(name, overrides) or load_scenario(name, overrides) for name in others
    }
    home = str(file.parent) if (file := forecast_file(scenario)) else scenario
    if strategies is None and (strategies := strategies_beside(home)):
        print_message(f"note: the strategies are those in {strategies}.")
    given: dict[str, Any] = {"members": members, "years": years, "seed": seed, "first_year": first_year}
    given |= {"period": _years(period), "blim": limits, "draw": distributions, "recruitment_sd": recruitment_sd}
    plan = planned(models if others else first, strategies, overrides, **given)
    with resumable(folder, plan.runs) as options:
        evaluation = run_plan(plan, workers=workers, cluster=cluster, **options)
        save_and_print(evaluation, folder, json, first.scenario.about.heading)
    for note in evaluation.about.notes:
        if note not in first.scenario.about.notes:
            print_message(f"note: {note}")


def _years(period: str | None) -> list[int] | None:
    try:
        return None if period is None else [int(year) for year in period.split(":")]
    except ValueError:
        raise InputError(f"--period {period!r} cannot be read. Write FIRST:LAST, such as 11:20.") from None
