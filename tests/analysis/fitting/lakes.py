"""A lake of pike and roach, and made-up data for it."""

from functools import cache

import attrs
import numpy as np

import fishcomm as fc
from fishcomm.analysis.fitting.history import history_of
from fishcomm.analysis.fitting.objective import Posterior

YEARS = range(2001, 2007)
PIKE = fc.Species(name="pike", growth=fc.VonBertalanffy(100, 0.15))
ROACH = fc.Species(name="roach", growth=fc.VonBertalanffy(30, 0.2), eats_fish=False)
GEAR = {"pike": fc.Logistic(length=45, steepness=0.3), "roach": fc.Logistic(length=15, steepness=0.8)}


def wavy(mean, phase):
    return {year: mean * np.exp(0.15 * np.sin(year + phase)) for year in YEARS}


CATCH = {"pike": wavy(4e5, 0), "roach": wavy(1e6, 1)}
SURVEY = fc.Survey("nets", {"pike": wavy(4, 2), "roach": wavy(20, 3)}, time=0.5)


def gillnets(**fields):
    return fc.Fleet(**{"name": "gillnets", "selectivity": GEAR} | fields)


@cache
def _completed(model):
    return fc.Scenario.from_species([PIKE, ROACH], model, biomass={"pike": 4e6, "roach": 20e6}, fishing_mortality=0.2)


def lake(*fleets, model="age-structured", process=None):
    """With no fleets given, each species has its own."""
    base = _completed(model)
    community = attrs.evolve(base.community, fleets=fleets or base.community.fleets)
    scheduler = base.scheduler.with_process(process) if process else base.scheduler
    return fc.Scenario(community, scheduler, base.solver, about=base.about)


def posterior_of(scenario, *data, parameters=None, joins=False):
    return Posterior(history_of(scenario, data), parameters, fc.YearlyVariation(), most_joint=1000 * joins)


def scattered(posterior, count=1):
    """Vectors around the start of the search, in which every element matters."""
    start = posterior.unknowns.start
    return start + 0.1 * np.random.default_rng(1).standard_normal((count, len(start)))
