"""Diet composition and trophic level, by species or by age or size class."""

from typing import TYPE_CHECKING

import numpy as np

from fishcomm.analysis.external_foods import external_food_names, external_intake
from fishcomm.analysis.food_web import trophic_levels, yearly_flows
from fishcomm.analysis.predation_attribution import predators_of, processes_applied_by, report_unattributed
from fishcomm.engine.labelled import Variable, as_dataset
from fishcomm.engine.predation import PreferenceSums
from fishcomm.engine.result import Result
from fishcomm.engine.run import Start, model_at, require_community
from fishcomm.engine.update_context import UpdateContext
from fishcomm.support.arrays import Floats
from fishcomm.support.fields import POSITIVE
from fishcomm.support.scalars import python_arguments

if TYPE_CHECKING:
    import xarray as xr


@python_arguments
def diet(result: Result, year: int | None = None) -> "xr.DataArray":
    """Calculate the diet matrix: the weight of each prey that each predator species ate in one year.

    Parameters
    ----------
    result : Result
        The result of running a community.
    year : int, optional
        A saved year. By default the last that was completed.

    Returns
    -------
    xarray.DataArray
        Consumption in g, by `predator` and `prey`. The prey are the fish species, the resources, and foods from
        outside the size spectrum, each under the name of its process.

    Examples
    --------
    >>> import fishcomm as fc
    >>> eaten = fc.diet(fc.load_scenario("pope-key").run())
    >>> proportions = eaten / eaten.sum("prey")
    >>> round(proportions.isel(predator=-1, prey=0).item(), 2)  # the smallest species, in the diet of the largest
    0.6
    """
    flows = yearly_flows(result, year)
    eaten = flows.eaten[: len(result.array("species"))]
    variable = Variable(("predator", "prey"), eaten, "g", "weight eaten during the year")
    return _labelled(result, "diet", variable, flows.year)


@python_arguments
def diet_at_size(result: Result, year: int | None = None) -> "xr.DataArray":
    """Calculate the rate at which one fish of each age or size class eats each prey, at the start of a year.

    Parameters
    ----------
    result : Result
        The result of running a community.
    year : int, optional
        A saved year. By default the final state.

    Returns
    -------
    xarray.DataArray
        Consumption in g a year, by `predator`, `stage` (age or size class) and `prey`. NaN where there are no fish.

    Examples
    --------
    >>> import fishcomm as fc
    >>> rates = fc.diet_at_size(fc.load_scenario("pope-key").run())
    >>> rates.dims, rates.attrs["units"]
    (('predator', 'stage', 'prey'), 'g/yr')
    """
    rates = diet_rates(result, year)
    variable = Variable(("predator", "stage", "prey"), rates, "g/yr", "weight that one fish eats")
    return _labelled(result, "diet", variable, int(result.array("year")[Start(result, year).row]))


@python_arguments
def trophic_level(
    result: Result, year: int | None = None, *, by_size: bool = False, other_food_level: float = 2.0
) -> "xr.DataArray":
    r"""Calculate the trophic level of each species, or of each of its age or size classes.

    With $p_{ij}$ the proportion of prey $j$ in the diet of predator $i$, and $T$ the trophic level (as in `food_web`),

    $$
    T_i = 1 + \sum_j p_{ij} T_j.
    $$

    Parameters
    ----------
    result : Result
        The result of running a community.
    year : int, optional
        A saved year. By default the last that was completed.
    by_size : bool
        Whether to give levels by `species` and `stage`, and not by `species` alone.
    other_food_level : float
        The trophic level of resources and other food.

    Returns
    -------
    xarray.DataArray
        The trophic levels. NaN where there are no fish.

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("newfoundland", {"years": 5}).run()
    >>> round(fc.trophic_level(result).sel(species="Gm").item(), 1)  # cod
    3.0
    """
    POSITIVE.check("other_food_level", other_food_level)
    levels, year = trophic_level_array(result, year, by_size, other_food_level)
    variable = Variable(("species", "stage")[: levels.ndim], levels, "1", "trophic level")
    return _labelled(result, "trophic_level", variable, year)


def trophic_level_array(
    result: Result, year: int | None, by_size: bool, other_food_level: float = 2.0
) -> tuple[Floats, int]:
    """The trophic levels as `[species]` or `[species, stage]`, and the year that they are for."""
    flows = yearly_flows(result, year, "cohort" if by_size else "species")
    fish_levels = trophic_levels(flows, other_food_level)[: len(flows.nodes) - flows.resources]
    if not by_size:
        return fish_levels, flows.year
    levels = np.full(result.array("weight").shape, np.nan)
    levels[result.array("size_group_index") >= 0] = fish_levels
    return levels, flows.year


def prey_names(result: Result) -> list[str]:
    modelled = [str(name) for kind in ("species", "resource") if kind in result for name in result.array(kind)]
    return [*modelled, *external_food_names(result)]


def diet_rates(result: Result, year: int | None = None) -> Floats:
    """`[predator, stage, prey]`: the weight of each prey that one fish eats, in g a year."""
    require_community(result, "to take a diet from")
    model = model_at(Start(result, year))
    layout, numbers = model.layout, model.numbers
    rates = np.zeros((*layout.shape, len(prey_names(result))))
    unattributed: dict[str, float] = {}

    def add_feeding(context: UpdateContext) -> None:
        """Add one phase's feeding rates. This runs after the rates are calculated and before any prey die."""
        biomass, predators = numbers * layout.weight, np.where(numbers > 0, numbers, np.nan)
        for active_process in processes_applied_by(context, model):
            terms, pressure = predators_of(
                active_process, biomass, biomass * active_process.out.hazard, unattributed
            ) or (None, biomass)
            if terms is not None:  # a search rate may be in any unit, so rescale it to match the prey's M2
                scale = np.divide(active_process.out.hazard, pressure, out=np.zeros_like(pressure), where=pressure > 0)
                scale[np.abs(scale - 1) < 1e-9] = 1.0
                eaten = _by_prey(terms.preferences, biomass * scale, layout.shape)
                if terms.resources is not None:
                    food = model.resource * layout.community.resource_grid.weight
                    eaten += _by_prey(terms.resources, food, layout.shape)
                for prey, suitable_biomass in enumerate(eaten):
                    rates[..., prey] += suitable_biomass * terms.search_rate / predators
        if len(context.deaths):
            has_no_fish[:] = numbers <= 0

    has_no_fish = numbers <= 0
    model.advance(1, before=add_feeding)
    report_unattributed(unattributed, model)
    for prey, intake in enumerate(external_intake(model), start=len(numbers) + len(model.resource)):
        rates[..., prey] = intake
    rates[has_no_fish] = np.nan
    return rates


def _by_prey(preferences: PreferenceSums, biomass: Floats, shape: tuple[int, ...]) -> list[Floats]:
    """Return, for each prey species or resource, its biomass weighted by each predator class's preferences."""
    single_prey, suitable_biomass, by_prey = np.zeros_like(biomass), np.zeros(shape), []
    find_suitable = preferences.over_prey(single_prey, suitable_biomass)
    for row in range(len(biomass)):
        single_prey[row] = biomass[row]
        find_suitable()
        by_prey.append(suitable_biomass.copy())
        single_prey[row] = 0.0
    return by_prey


def _labelled(result: Result, name: str, variable: Variable, year: int) -> "xr.DataArray":
    species = result.array("species")
    labels = {"species": species, "predator": species, "prey": prey_names(result), "stage": result.array("stage")}
    variables = {dim: Variable((dim,), np.array(labels[dim])) for dim in variable.dims} | {name: variable}
    if "stage" in variable.dims:
        variables["weight"] = result.variables["weight"]._replace(dims=variable.dims[:2])
    return as_dataset(variables, {}).set_coords(variables.keys() - {name})[name].assign_coords(year=year)
