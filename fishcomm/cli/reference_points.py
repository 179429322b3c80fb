"""`fishcomm reference-points`"""

from pathlib import Path

from fishcomm.cli.console import announcing_compilation, load_outlook, progress, save_and_print
from fishcomm.cli.options import Cluster, Json, Overrides, Repeated, ScenarioName, Whole, Workers, overrides_from
from fishcomm.support.errors import ConvergenceError


def reference_points(
    scenario: ScenarioName,
    /,
    *,
    max_effort: float = 3.0,
    points: Whole = 16,
    lost_below: float = 0.01,
    year: Whole | None = None,
    species: Repeated = None,
    no_nash: bool = False,
    tolerance: float = 1e-3,
    rounds: Whole = 3,
    members: Whole = 40,
    out: Path | None = None,
    settings: Overrides = None,
    workers: Workers = None,
    cluster: Cluster = None,
    json: Json = False,
) -> None:
    """Find yield curves, each species' FMSY and MSY, the Nash equilibrium, and the effort at which each collapses.

    With prices or costs, also find the maximum economic yield (MEY).

    Args:
        max_effort: The maximum effort to try, as a multiplier on every fleet's effort.
        points: How many values of effort each search starts from.
        lost_below: A species has collapsed below this proportion of its unfished SSB.
        year: The year whose exploitation pattern and gear the fleets keep. By default the last that is fished.
        species: Find only this species' FMSY, and no Nash equilibrium. May be repeated.
        no_nash: Leave out the Nash equilibrium, which takes most of the time.
        tolerance: The largest relative gain in yield that any species may still have at the Nash equilibrium.
        rounds: How many times the search for the Nash equilibrium may restart.
        members: For the folder of a fit, how many of its draws give limits to FMSY and MSY. 0 leaves them out.
        out: The folder to write.
    """
    from fishcomm.analysis.fishing.reference_points import reference_points as find_reference_points

    outlook, folder = load_outlook(scenario, overrides_from(settings), out, "reference-points")
    with announcing_compilation(), progress(None, "runs") as advance:
        solution = find_reference_points(
            outlook,
            max_effort=max_effort,
            points=points,
            lost_below=lost_below,
            year=year,
            species=species,
            nash=not no_nash,
            tolerance=tolerance,
            rounds=rounds,
            members=members,
            workers=workers,
            cluster=cluster,
            observe=advance,
        )
    save_and_print(solution, folder, json, outlook.scenario.about.heading)
    if "nash_converged" in solution and not solution.array("nash_converged"):
        raise ConvergenceError(f"The Nash search did not converge. The other reference points are in {folder}.")
