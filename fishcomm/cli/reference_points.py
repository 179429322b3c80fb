"""`fishcomm reference-points`"""

from pathlib import Path

from fishcomm.cli.console import announcing_compilation, finish, prepared, progress
from fishcomm.cli.options import Cluster, Json, Overrides, Repeated, ScenarioName, Workers, overrides_from
from fishcomm.support.errors import ConvergenceError


def reference_points(
    scenario: ScenarioName,
    /,
    *,
    max_effort: float = 3.0,
    points: int = 16,
    lost_below: float = 0.01,
    species: Repeated = None,
    no_nash: bool = False,
    tolerance: float = 1e-3,
    rounds: int = 3,
    out: Path | None = None,
    settings: Overrides = None,
    workers: Workers = None,
    cluster: Cluster = None,
    json: Json = False,
) -> None:
    """Find yield curves, each species' F at maximum yield, the Nash equilibrium, and where each species is lost.

    Args:
        max_effort: The greatest effort to try. It multiplies that of every fleet.
        points: How many values of effort each search starts from.
        lost_below: A species is lost below this share of its unfished SSB.
        species: Find only this species' own maximum, and no Nash point. May be repeated.
        no_nash: Leave out the Nash equilibrium, which takes most of the time.
        tolerance: The share of its catch that a species may still have to gain at the Nash point.
        rounds: How many times the search for that point may start again.
        out: The folder to write.
    """
    from fishcomm.analysis.fishing.reference_points import reference_points as find

    loaded, folder = prepared(scenario, overrides_from(settings), out, "reference-points")
    with announcing_compilation(), progress(None, "runs") as advance:
        found = find(
            loaded,
            max_effort=max_effort,
            points=points,
            lost_below=lost_below,
            species=species,
            nash=not no_nash,
            tolerance=tolerance,
            rounds=rounds,
            workers=workers,
            cluster=cluster,
            observe=advance,
        )
    finish(found, folder, json, loaded.about.heading)
    if "nash_converged" in found and not found.array("nash_converged"):
        raise ConvergenceError(f"The Nash search did not converge. The other reference points are in {folder}.")
