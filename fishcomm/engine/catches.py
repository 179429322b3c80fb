"""The catch variables of a result, over every process that fishes."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishcomm.engine.labelled import Variable
from fishcomm.support.arrays import Floats

CATCH_VARIABLES = ("fleet", "effort", "fleet_catch", "yield_rate", "caught")
FATES = {
    "landings": "landings during the year",
    "discards": "discards during the year, dead or alive",
    "dead_discards": "discards that died during the year",
}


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
    """The fleets side by side, and the other variables summed over the parts that have them."""
    if len(parts) == 1:
        return dict(parts[0])
    variables = {name: variable for part in parts for name, variable in part.items()}
    for name, variable in variables.items():
        if "fleet" in variable.dims:
            blocks = [part[name].data if name in part else _stand_in(name, variable, part) for part in parts]
            data = np.concatenate(blocks, variable.dims.index("fleet"))
        else:
            data = reduce(np.add, [part[name].data for part in parts if name in part])
        variables[name] = variable._replace(data=data)
    return variables


def _stand_in(name: str, variable: Variable, part: Mapping[str, Variable]) -> NDArray[Any]:
    """The values for fleets that do not report a variable: they land all that they catch, and the rest is unknown."""
    if name in ("fleet_landings", "fleet_discards", "fleet_dead_discards"):
        return np.asarray(part["fleet_catch"].data * (name == "fleet_landings"))
    shape = [
        len(part["fleet"].data) if d == "fleet" else n for d, n in zip(variable.dims, variable.data.shape, strict=True)
    ]
    return np.full(shape, "" if variable.data.dtype.kind == "U" else np.nan)


def landings_and_discards(variables: Mapping[str, Variable]) -> dict[str, Variable]:
    """Each species' landings and discards, over all the fleets."""
    catch = variables["catch"]

    def total(name: str, otherwise: Floats) -> Variable:
        by_fleet = variables.get(f"fleet_{name}")
        return catch._replace(data=by_fleet.data.sum(axis=1) if by_fleet else otherwise, meaning=FATES[name])

    return {name: total(name, catch.data * (name == "landings")) for name in FATES}
