"""Small communities and processes whose results can be worked out by hand."""

import numpy as np

import fishcomm as fc

GROUPS = (fc.SizeGroup("S", 0, 10, 1), fc.SizeGroup("M", 10, 100, 50), fc.SizeGroup("L", 100, np.inf, 1000))


def fish(name="cod", years=None, **fields):
    growth = fc.YearsInGroups(years or {"S": 1, "M": 1, "L": 1})
    return fc.Species(**{"name": name, "growth": growth, "maturity": 1, "fecundity": 2} | fields)


def community(*species, **fields):
    return fc.Community(**{"species": species or [fish()], "size_groups": GROUPS} | fields)


def pond(**fields):
    """Cod that grow through all three groups, and capelin that stay in the first two."""
    cod = fish("cod", initial_numbers=[4000, 30, 2], maturity=fc.KnifeEdge(age=2), fecundity=200, mortality=0.2)
    capelin = fish("capelin", {"S": 1, "M": 1}, initial_numbers=[9000, 500], fecundity=20)
    links = [fc.PredationLink("M", "S"), fc.PredationLink("L", "M")]
    return community(cod, capelin, **{"links": links} | fields)


def run(community, years, scheduler=None, **settings):
    return fc.TimeStepping(years, **settings).solve(community, scheduler or fc.age_structured())


def only(*processes, commit=None, steps_per_year=1):
    """A schedule of one phase, by default one in which fish die."""
    return fc.Scheduler([fc.Phase("only", commit or fc.Die(), processes)], steps_per_year)


class Rule:
    """A user's process that contributes `value(state)`."""

    def __init__(self, value, name="rule", writes=("hazard",), reads=None):
        self.value, self.name, self.writes, self.reads = value, name, writes, reads

    def contribute(self, state, out):
        setattr(out, self.writes[0], self.value(state))
