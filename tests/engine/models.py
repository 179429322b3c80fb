"""One small fished community under each of the four dynamic models."""

import attrs
import numpy as np
import pytest

import fishcomm as fc
from tests.community.examples import pond
from tests.spectra import small_spectrum


def lake(**changes):
    species = [
        fc.Species(
            name=name,
            growth=fc.VonBertalanffy(asymptotic_length=length, k=k),
            maturity=fc.KnifeEdge(length=length / 2),
            mortality=0.3,
            recruitment=fc.BevertonHolt(slope=1.0, maximum=most),
            initial_numbers=100,
        )
        for name, length, k, most in (("pike", 78, 0.2, 1e4), ("perch", 33, 0.3, 1e6))
    ]
    parts = {
        "species": species,
        "size_groups": fc.length_classes(range(0, 81, 5)),
        "stages": "size",
        "size_rule": fc.LogNormalPreference(50, 1.2),
        "fleets": fc.Fleet(name="nets", effort=0.2, selectivity=fc.KnifeEdge(length=15)),
    }
    return fc.Community(**parts | changes)


MODELS = {
    "age-structured": (
        pond(links=[fc.PredationLink("M", "S", 0.01)], fleets=fc.Fleet(name="nets", effort=0.2)),
        fc.age_structured().changing_process("spawning", capacity=1e3, round_up=False),
    ),
    "length-based": (lake(), fc.length_based().changing_process("predation", coefficient=1e-8)),
    "ration-based": (lake(), fc.ration_based().changing_process("predation", other_food=1e8)),
    "size-spectrum": (small_spectrum(), attrs.evolve(fc.size_spectrum(), steps_per_year=4)),
}
every_model = pytest.mark.parametrize(("community", "scheduler"), MODELS.values(), ids=MODELS)


def assert_split_equals_whole(community, scheduler, **settings):
    """Also when the second part is run again from its own first row. Gives the whole run."""
    whole = fc.TimeStepping(6, **settings).solve(community, scheduler)
    rest = fc.continue_run(fc.TimeStepping(3, **settings).solve(community, scheduler), 3)
    for part in (rest, fc.rerun(rest)):
        for name, variable in whole.variables.items():
            if variable.dims[:1] == ("year",):
                np.testing.assert_array_equal(part.array(name), variable.data[-len(part.array("year")) :], name)
    return whole


def assert_steady_state_equals_stepping(community, scheduler, names, years=250):
    steady = fc.SteadyState().solve(community, scheduler)
    stepped = fc.TimeStepping(years).solve(community, scheduler)
    for name in ("biomass", "catch", *names):
        np.testing.assert_allclose(steady.array(name)[0], stepped.array(name)[-2], 1e-6, 1e-12, err_msg=name)
    assert steady.findings["steady_state"]["stable"]
    return steady
