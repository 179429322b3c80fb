"""A lake of two species under each dynamic model, for the tests of fleets and their management."""

from functools import cache

import attrs
import numpy as np
import pytest

import fishcomm as fc

every_model = pytest.mark.parametrize("model", ["age-structured", "length-based", "ration-based", "size-spectrum"])
NAMES = ("pike", "roach")
GEAR = {"pike": fc.Logistic(length=45, steepness=0.2), "roach": fc.Logistic(length=16, steepness=0.6)}


def nets(**settings):
    return fc.Fleet(**{"name": "nets", "selectivity": GEAR, "catchability": 0.2} | settings)


@cache
def lake(model="length-based"):
    """The scenario, and its equilibrium under `nets()`."""
    pike = fc.Species(name="pike", growth=fc.VonBertalanffy(100, 0.15))
    roach = fc.Species(name="roach", growth=fc.VonBertalanffy(30, 0.2), eats_fish=False)
    scenario = fc.Scenario.from_species([pike, roach], model, biomass={"pike": 4e6, "roach": 20e6}, fleets=nets())
    return scenario, scenario.run()


def fish(*fleets, model="length-based", years=6, method="exact", noise=0.0, seed=0, also=None):
    """Run the lake from its equilibrium, in which year 1 begins."""
    scenario, start = lake(model)
    for process in filter(None, (noise and fc.RecruitmentNoise(sd=noise), also)):
        scenario = scenario.with_process(process)
    scheduler = scenario.scheduler.changing_process("fishing", catch_method=method)
    community = attrs.evolve(scenario.community, fleets=fleets)
    return fc.TimeStepping(years=years, seed=seed).solve(community, scheduler, start=start)


def at_start(name, model="length-based"):
    return dict(zip(NAMES, lake(model)[1].array(name)[-1].tolist(), strict=True))


def yearly(result, name):
    """A variable in the years that were run, without the fleet dimension if there is one fleet."""
    values = result.array(name)[:-1]
    return values[:, 0] if "fleet" in result.variables[name].dims and values.shape[1] == 1 else values


def as_catch(values):
    """`[year, species]` values from year 1 on, as a fleet's catch."""
    return {name: dict(enumerate(series, 1)) for name, series in zip(NAMES, np.transpose(values), strict=True)}
