"""A lake composed by hand, and processes such as a user would write."""

import dataclasses

import attrs
import numpy as np

import fishcomm as fc

TRAITS = {"pike": (100, 0.15, 45, 2e4), "perch": (38, 0.2, 14, 2e6), "roach": (30, 0.22, 12, 6e6)}


def community(hectares=500.0, m_over_k=1.5):
    species = [
        fc.Species(
            name=name,
            growth=fc.VonBertalanffy(linf, k),
            maturity=fc.Logistic(length=mature, steepness=1),
            mortality=m_over_k * k,
            recruitment=fc.BevertonHolt(maximum=recruits * hectares / 500),
            eats_fish=name != "roach",
        )
        for name, (linf, k, mature, recruits) in TRAITS.items()
    ]
    return fc.Community(
        species=species,
        size_groups=fc.length_classes(np.arange(2, 130, 4)),
        stages="size",
        size_rule=fc.LogNormalPreference(100, 1.3),
        fleets=fc.Fleet(name="nets", selectivity=fc.Logistic(length=20, steepness=0.5), catchability=0.2),
    )


SCHEDULE = fc.length_based().changing_process("predation", coefficient=5e-9)


def lake():
    return fc.Scenario(community(), SCHEDULE, fc.SteadyState())


@dataclasses.dataclass(frozen=True)
class Cormorants:
    birds: float = 200
    reads = ()
    writes = ("hazard",)

    def contribute(self, state, out):
        out.hazard += 5e-4 * self.birds * (state.length < 25)


@attrs.frozen(eq=False)
class WinterKill:
    by_year: dict = attrs.field(factory=lambda: {1: 0.1})
    by_species = attrs.field(factory=lambda: np.array([0.0, 1.0, 2.0]))
    exposed = attrs.field(default=fc.KnifeEdge(length=10))
    ceiling: float | None = attrs.field(default=1.0)
    reads = ("year",)
    writes = ("hazard",)

    def contribute(self, state, out):
        out.hazard += (self.by_year.get(state.year, 0.0) * self.by_species)[:, None]


class Otters:
    reads = ()
    writes = ("hazard",)

    def __init__(self, rate):
        self.rate = rate

    def contribute(self, state, out):
        out.hazard += self.rate


def falling_mortality(fish):
    return 2 / np.sqrt(fish.length)
