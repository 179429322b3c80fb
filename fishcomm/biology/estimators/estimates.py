"""Estimates of natural mortality for one stock, by one estimator or by all that its inputs allow."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from fishcomm.biology.estimators.catalogue import ESTIMATORS, find
from fishcomm.biology.estimators.estimator import Estimate
from fishcomm.biology.estimators.inputs import INPUTS, checked, with_length_at_age
from fishcomm.support.errors import InputError, warn
from fishcomm.support.fields import names
from fishcomm.support.scalars import python_arguments

QUADRATURE_NODES = 64


@python_arguments
def estimate(method: str, **inputs: ArrayLike | None) -> Estimate:
    """Estimate total natural mortality M, in 1/yr, by one published method.

    It warns if an input is outside the range of the data behind the method.

    Parameters
    ----------
    method : str
        The name of an estimator in `ESTIMATORS`, which also gives its inputs and its source.
    **inputs : array_like, optional
        Numbers, or arrays that broadcast together. `length` and `linf` (L∞) are in cm. `k` and `kw`, the growth
        coefficients in length and in weight, are in 1/yr. `t0`, `age`, `tmax` (maximum age) and `tmat` (age at
        maturity) are in years. `weight`, `dry_weight` and `winf` (W∞) are in g. `b` is the length-weight exponent,
        `temperature` is in °C, and `energy` is body mass in kJ. `gsi` (the gonadosomatic index) and `survival` (to
        `tmax`) are proportions. An `age` with `t0` can replace `length`.

    Returns
    -------
    Estimate
        M, with a 95% prediction interval if the method has a published error.

    Examples
    --------
    >>> import fishcomm as fc
    >>> m = fc.mortality.estimate("hamel_cope_tmax", tmax=20)
    >>> round(m.m, 2), round(m.low, 2), round(m.high, 2)
    (0.27, 0.15, 0.5)
    """
    return compare(method, **inputs)[method]


@python_arguments
def compare(methods: str | Iterable[str] | None = None, **inputs: ArrayLike | None) -> dict[str, Estimate]:
    """Estimate total natural mortality M, in 1/yr, by several published methods.

    Parameters
    ----------
    methods : str or Iterable[str], optional
        Names in `ESTIMATORS`. By default, all that the inputs allow.
    **inputs : array_like, optional
        The stock's life-history values, with the names and units that `estimate` lists.

    Returns
    -------
    dict of Estimate
        By the method's name.

    Examples
    --------
    >>> import fishcomm as fc
    >>> estimates = fc.mortality.compare(["then_nls", "then_growth"], tmax=20, linf=130, k=0.15)
    >>> {method: round(each.m, 2) for method, each in estimates.items()}
    {'then_nls': 0.32, 'then_growth': 0.21}
    """
    notes: list[str] = []
    found = estimate_by_methods(inputs, names(methods), notes)
    warn(*notes)
    return found


def estimate_by_methods(
    given: Mapping[str, ArrayLike | None], methods: Iterable[str] | None, notes: list[str], length_type: str = "total"
) -> dict[str, Estimate]:
    """Return estimates by method, and append warnings to `notes`.

    A method that fails raises an error if it was asked for by name. Otherwise it is left out, with a note.
    """
    stated = checked(given)
    inputs = with_length_at_age(stated)
    applicable = [each for each in ESTIMATORS.values() if inputs.keys() >= set(each.inputs)]
    estimates, methods_by_caveat = {}, dict[str, list[str]]()
    for estimator in map(find, methods) if methods else applicable:
        try:
            estimates[estimator.name] = estimator.apply(inputs)
        except InputError as error:
            if methods:
                raise
            notes.append(str(error))
            continue
        caveats = estimator.range_warnings(inputs)
        if "length" in estimator.inputs and np.any(inputs["length"] > inputs["linf"]):
            caveats.append("length is above linf. Check that both are in the same unit.")
        if estimator.length_type not in (None, length_type):
            caveats.append(f"total length is expected, and {length_type} length was used without conversion.")
        for caveat in caveats:
            methods_by_caveat.setdefault(caveat, []).append(estimator.name)
    notes += [f"{', '.join(affected)}: {caveat}" for caveat, affected in methods_by_caveat.items()]
    if not estimates:
        raise InputError(
            *notes, f"No method gives M from {', '.join(stated) or 'no inputs'}. Give more of {', '.join(INPUTS)}."
        )
    if "age" in stated and "t0" not in stated and "length" not in stated:
        notes.append("age is not used without t0. Give t0 too.")
    return estimates


@python_arguments
def mean_over_lengths(method: str, lower: ArrayLike, upper: ArrayLike, **inputs: ArrayLike | None) -> Estimate:
    r"""Estimate the mean M, in 1/yr, of a fish while it grows through an interval of length.

    $$
    \bar M = \frac{1}{t_2 - t_1} \int_{t_1}^{t_2} M(L(t)) \, dt
    $$

    $t_1$ and $t_2$ are the von Bertalanffy ages at the two lengths, so the proportion that survives the interval is
    $\exp(-\bar M (t_2 - t_1))$.

    Parameters
    ----------
    method : str
        The name of an estimator that depends on length, such as "gislason".
    lower, upper : array_like
        The ends of the interval, in cm, both below `linf`.
    **inputs : array_like, optional
        `linf` in cm, `k` in 1/yr, and any other input of the method, as `estimate` lists them.

    Examples
    --------
    >>> import fishcomm as fc
    >>> round(fc.mortality.mean_over_lengths("gislason", 20, 60, linf=130, k=0.15).m, 2)
    0.87
    """
    if "length" not in find(method).inputs:
        raise InputError(f"{method} does not depend on length. Use a method that does, such as 'gislason'.")
    if inputs.get("length") is not None:
        raise InputError("length was given as well as the interval. Give only one of them.")
    start, end = (checked({**inputs, "length": length}) for length in (lower, upper))
    if not {"linf", "k"} <= start.keys():
        raise InputError("The mean over an interval needs linf and k, for the time spent at each length. Give both.")
    if not np.all((start["length"] < end["length"]) & (end["length"] < end["linf"])):
        raise InputError(
            f"The interval is {lower!s} to {upper!s} cm. Give lower < upper < linf, as no fish reaches linf."
        )
    # Gauss-Legendre in the logarithm of k × age, in which the steep start and the slow end are both smooth.
    first, last = (-np.log1p(-at["length"] / at["linf"])[..., None] for at in (start, end))
    nodes, weights = np.polynomial.legendre.leggauss(QUADRATURE_NODES)
    time = first * (last / first) ** ((nodes + 1) / 2)
    along = {name: value[..., None] for name, value in start.items()}
    at_nodes = estimate(method, **{**along, "length": -along["linf"] * np.expm1(-time)})
    mean = (at_nodes.m * weights * time).sum(axis=-1) / (weights * time).sum(axis=-1)
    return Estimate(mean if mean.ndim else float(mean), at_nodes.sd_log)
