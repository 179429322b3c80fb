"""The life-history values that estimators of natural mortality take, with their units and allowed ranges."""

from collections.abc import Mapping

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, unknown
from fishcomm.support.fields import FINITE, FRACTION, NON_NEGATIVE, POSITIVE, Range

KELVIN = 273.15

WATER = Range("a water temperature in °C, between -3 and 50", low=-3, high=50)


@attrs.frozen
class Input:
    unit: str
    allowed: Range = POSITIVE


INPUTS = {
    "length": Input("cm"),
    "linf": Input("cm"),
    "k": Input("1/yr"),
    "t0": Input("yr", FINITE),
    "age": Input("yr", NON_NEGATIVE),
    "tmax": Input("yr"),
    "tmat": Input("yr"),
    "weight": Input("g"),
    "dry_weight": Input("g"),
    "winf": Input("g"),
    "kw": Input("1/yr"),
    "b": Input(""),
    "temperature": Input("°C", WATER),
    "gsi": Input("", FRACTION),
    "survival": Input("", FRACTION),
    "energy": Input("kJ"),
}


def checked(given: Mapping[str, ArrayLike | None]) -> dict[str, Floats]:
    """Return the inputs as arrays, without those that are None. A value outside its allowed range is an error."""
    arrays = {}
    for name, value in given.items():
        if name not in INPUTS:
            raise unknown("input", name, INPUTS)
        if value is None:
            continue
        try:
            arrays[name] = array = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{name} is {value!r}. Give a number, or an array of numbers.") from None
        for extreme in (array.min(), array.max()) if array.size else ():
            INPUTS[name].allowed.check(name, float(extreme), INPUTS[name].unit)
    try:
        np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise InputError(f"The inputs' shapes do not match: {shapes}. Give arrays of one length.") from None
    return arrays


def with_length_at_age(inputs: Mapping[str, Floats]) -> dict[str, Floats]:
    """Return the inputs, adding the von Bertalanffy length at age if there is an age and no length."""
    if "length" in inputs or not {"age", "linf", "k", "t0"} <= inputs.keys():
        return dict(inputs)
    if np.any(inputs["age"] <= inputs["t0"]):
        raise InputError("age is not above t0, so the fish has no length. Raise age, or check t0.")
    return {**inputs, "length": -inputs["linf"] * np.expm1(-inputs["k"] * (inputs["age"] - inputs["t0"]))}
