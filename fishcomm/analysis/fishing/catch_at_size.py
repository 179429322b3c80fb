"""One year's landings and discards, by fleet, species and age or size class."""

from typing import TYPE_CHECKING

import numpy as np

from fishcomm.analysis.indicators import flow_rows
from fishcomm.engine.catches import FATES
from fishcomm.engine.labelled import Variable, as_dataset
from fishcomm.engine.layout import Layout
from fishcomm.engine.result import Result
from fishcomm.engine.run import Start, model_at, require_community
from fishcomm.processes.fleets.mortality import FleetMortality
from fishcomm.processes.fleets.outputs import fates_per_death
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError
from fishcomm.support.scalars import python_arguments

if TYPE_CHECKING:
    import xarray as xr

MEANINGS = {"catch": "catch during the year: landings and dead discards", **FATES}


@python_arguments
def catch_at_size(result: Result, year: int | None = None) -> "xr.Dataset":
    r"""One year's catch, landings and discards by fleet, species and size class, or by age in an age-structured model.

    The catch of a class is divided among the fleets in proportion to their partial F. With retention $r$ and discard
    survival $s$, a fleet's catch $C$ gives its landings $L$ and discards $D$:

    $$
    L = \frac{r \, C}{r + (1 - r)(1 - s)}, \qquad D = \frac{(1 - r) \, C}{r + (1 - r)(1 - s)}
    $$

    Catch beyond a quota, if it is discarded, comes from all the landed classes alike.

    Parameters
    ----------
    result : Result
        The result of time stepping or of the steady-state solver.
    year : int, optional
        A saved year. By default the last that was run.

    Returns
    -------
    xarray.Dataset
        `catch`, `landings`, `discards` and `dead_discards` in g, by `fleet`, `species` and `stage`. They sum to the
        result's totals. Each class has a `length` (cm) and a `weight` (g). Divide by `weight` for numbers of fish.

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("pope-key").run()
    >>> landings = fc.catch_at_size(result).landings
    >>> landings.dims, round(float(landings.sum() / result.dataset.catch.sum()), 6)
    (('fleet', 'species', 'stage'), 1.0)
    """
    return as_dataset(catch_arrays(result, year), {"scenario": result.about.name})


def catch_arrays(result: Result, year: int | None) -> dict[str, Variable]:
    """The variables of `catch_at_size`."""
    require_community(result, "to take catches from")
    if "fleet" not in result:
        raise InputError("The result has no fishing. Give the community a Fleet, and the schedule Fishing().")
    completed = flow_rows(result)
    row = max(completed, default=0) if year is None else Start(result, year).row
    year = int(result.array("year")[row])
    if row not in completed:
        raise InputError(f"The run ends as year {year} begins, so it has no catch. Give an earlier year, or run more.")
    layout, names = Layout(result.community), result.array("fleet").tolist()
    fish = {name: np.zeros((len(names), *layout.shape)) for name in MEANINGS}
    caught, by_custom_process = _caught(result, row)
    fleet_count = len(names) - len(by_custom_process)
    for index, deaths in enumerate(by_custom_process, start=fleet_count):
        fish["catch"][index] = fish["landings"][index] = deaths
    if fleet_count:
        gear = FleetMortality.of(layout)
        for name, by_row in _split_among_fleets(caught, gear, result, row).items():
            fish[name][gear.fleet, gear.species] = by_row
    variables = {name: result.variables[name] for name in ("fleet", "species", "stage", "length", "weight")}
    variables["year"] = Variable((), np.asarray(year))
    dims = ("fleet", "species", "stage")
    return variables | {name: Variable(dims, fish[name] * layout.weight, "g", MEANINGS[name]) for name in fish}


def _caught(result: Result, row: int) -> tuple[Floats, list[Floats]]:
    """The fish that the fleets killed, and that each of a user's own processes did. To part them, replay the year."""
    if result.array("fleet").tolist() == [fleet.name for fleet in result.community.fleets]:
        return result.array("caught")[row], []
    model = model_at(Start(result, int(result.array("year")[row])))
    model.advance()
    custom = [each.deaths for each in model.custom_fishing if each.deaths is not None]
    return np.maximum(result.array("caught")[row] - sum(custom), 0.0), custom


def _split_among_fleets(caught: Floats, gear: FleetMortality, result: Result, row: int) -> dict[str, Floats]:
    """The fish of each fate, as `[row of the gear, stage]`."""
    period = int(gear.periods_of(result.array("year"))[row])
    if "fleet_f" in result:
        apical = gear.fully_selected[period]
        effort = result.array("fleet_f")[row, gear.fleet, gear.species] / np.where(apical > 0, apical, 1.0)
    else:
        effort = result.array("effort")[row, gear.fleet]
    total_f = np.zeros(caught.shape)
    gear.fill_hazard(effort, period, total_f)
    partial_f = effort[:, None] * gear.per_effort[period]
    catch = caught[gear.species] * (partial_f / np.where(total_f > 0, total_f, 1.0)[gear.species])
    fish = {name: catch * ratio[period] for name, ratio in fates_per_death(gear).items()}
    if "within_quota" in result:
        over_quota = fish["landings"] * (1 - result.array("within_quota")[row, gear.fleet, gear.species, None])
        fish = {name: values + (-over_quota if name == "landings" else over_quota) for name, values in fish.items()}
    return {"catch": catch, **fish}
