"""What each species ate, and the trophic level that this gives it."""

from typing import TYPE_CHECKING

import numpy as np

from fishcomm.analysis.food_web import committed_by, predators_of, report_unattributed, trophic_levels, yearly_flows
from fishcomm.engine.labelled import Variable, as_dataset
from fishcomm.engine.predation import PreferenceSums
from fishcomm.engine.result import Result
from fishcomm.engine.run import Start, require_community, resumed
from fishcomm.engine.update_context import UpdateContext
from fishcomm.support.arrays import Floats
from fishcomm.support.fields import POSITIVE

if TYPE_CHECKING:
    import xarray as xr


def diet(result: Result, year: int | None = None) -> "xr.DataArray":
    """The g of each `prey`, fish or resource, that each `predator` ate in one year, by default the last run."""
    flows = yearly_flows(result, year)
    eaten = flows.eaten[: len(result.array("species"))]
    held = Variable(("predator", "prey"), eaten, "g", "weight eaten during the year")
    return _labelled(result, "diet", held, flows.year)


def diet_at_size(result: Result, year: int | None = None) -> "xr.DataArray":
    """The g a year of each `prey` that one fish eats, by `predator` and `stage`, as a year starts.

    By default, in the final state. It is NaN for a stage that has no fish.
    """
    rates = diet_rates(result, year)
    held = Variable(("predator", "stage", "prey"), rates, "g/yr", "weight that one fish eats")
    return _labelled(result, "diet", held, int(result.array("year")[Start(result, year).row]))


def trophic_level(
    result: Result, year: int | None = None, *, by_size: bool = False, other_food_level: float = 2.0
) -> "xr.DataArray":
    """The levels of `food_web` by `species`, or with `by_size` by `species` and `stage`."""
    POSITIVE.check("other_food_level", other_food_level)
    levels, year = level_array(result, year, by_size, other_food_level)
    held = Variable(("species", "stage")[: levels.ndim], levels, "1", "trophic level")
    return _labelled(result, "trophic_level", held, year)


def level_array(result: Result, year: int | None, by_size: bool, other_food_level: float = 2.0) -> tuple[Floats, int]:
    flows = yearly_flows(result, year, "cohort" if by_size else "species")
    of_fish = trophic_levels(flows, other_food_level)[: len(flows.nodes) - flows.resources]
    if not by_size:
        return of_fish, flows.year
    levels = np.full(result.array("weight").shape, np.nan)
    levels[result.array("size_group_index") >= 0] = of_fish
    return levels, flows.year


def prey_names(result: Result) -> list[str]:
    return [str(name) for kind in ("species", "resource") if kind in result for name in result.array(kind)]


def diet_rates(result: Result, year: int | None = None) -> Floats:
    """`[predator, stage, prey]`."""
    require_community(result, "to take a diet from")
    model = resumed(Start(result, year))
    layout, numbers = model.layout, model.numbers
    rates = np.zeros((*layout.shape, len(prey_names(result))))
    unattributed: dict[str, float] = {}

    def add_feeding(context: UpdateContext) -> None:
        """The predators have hunted, and none of the prey that this phase kills has died yet."""
        biomass, predators = numbers * layout.weight, np.where(numbers > 0, numbers, np.nan)
        for each in committed_by(context, model):
            terms, pressure = predators_of(each, biomass, biomass * each.out.hazard, unattributed) or (None, biomass)
            if terms is not None:  # its search rate may be in any unit, so it is scaled to the mortality
                scale = np.divide(each.out.hazard, pressure, out=np.zeros_like(pressure), where=pressure > 0)
                scale[np.abs(scale - 1) < 1e-9] = 1.0
                eaten = _by_prey(terms.preferences, biomass * scale, layout.shape)
                if terms.resources is not None:
                    food = model.resource * layout.community.resource_grid.weight
                    eaten += _by_prey(terms.resources, food, layout.shape)
                for prey, suitable in enumerate(eaten):
                    rates[..., prey] += suitable * terms.search_rate / predators
        if len(context.deaths):
            empty[:] = numbers <= 0

    empty = numbers <= 0
    model.advance(1, before=add_feeding)
    report_unattributed(unattributed, model)
    rates[empty] = np.nan
    return rates


def _by_prey(preferences: PreferenceSums, biomass: Floats, shape: tuple[int, ...]) -> list[Floats]:
    """For each row of prey, its biomass weighted by each predator's preferences."""
    one, suitable, found = np.zeros_like(biomass), np.zeros(shape), []
    find_suitable = preferences.over_prey(one, suitable)
    for row in range(len(biomass)):
        one[row] = biomass[row]
        find_suitable()
        found.append(suitable.copy())
        one[row] = 0.0
    return found


def _labelled(result: Result, name: str, held: Variable, year: int) -> "xr.DataArray":
    species = result.array("species")
    labels = {"species": species, "predator": species, "prey": prey_names(result), "stage": result.array("stage")}
    variables = {dim: Variable((dim,), np.array(labels[dim])) for dim in held.dims} | {name: held}
    if "stage" in held.dims:
        variables["weight"] = result.variables["weight"]._replace(dims=held.dims[:2])
    return as_dataset(variables, {}).set_coords(variables.keys() - {name})[name].assign_coords(year=year)
