"""The catch variables of a result, over every process that fishes."""

from collections.abc import Mapping, Sequence

import numpy as np

from fishcomm.engine.labelled import Variable
from fishcomm.support.arrays import Floats

CATCH_VARIABLES = ("fleet", "effort", "fleet_catch", "yield_rate", "caught")


def catch_variables(
    fleets: Sequence[str], effort: Floats, catch: Floats, yield_rate: Floats, caught: Floats
) -> dict[str, Variable]:
    return {
        "fleet": Variable(("fleet",), np.array(fleets)),
        "effort": Variable(("year", "fleet"), effort, "1", "fishing effort during the year"),
        "fleet_catch": Variable(("year", "fleet", "species"), catch, "g", "catch during the year"),
        "yield_rate": Variable(("year", "species"), yield_rate, "g/yr", "rate of catch as the year begins"),
        "caught": Variable(("year", "species", "stage"), caught, "fish", "fish caught during the year"),
    }


def as_one_fleet(name: str, caught: Floats, yield_rate: Floats, weight: Floats) -> dict[str, Variable]:
    """The catch variables of a user's own fishing process, as one fleet whose effort is NaN."""
    catch = (caught * weight).sum(axis=-1)[:, None]
    return catch_variables([name], np.full((len(caught), 1), np.nan), catch, yield_rate, caught)


def combined(parts: Sequence[Mapping[str, Variable]]) -> dict[str, Variable]:
    """The fleets side by side, and the other variables summed."""
    variables = dict(parts[0]) if parts else {}
    for part in parts[1:]:
        for name, so_far in variables.items():
            both = so_far.data, part[name].data
            data = np.concatenate(both, so_far.dims.index("fleet")) if "fleet" in so_far.dims else np.add(*both)
            variables[name] = so_far._replace(data=data)
    return variables
