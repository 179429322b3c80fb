"""Performance statistics: a value for each member, and the mean over the members with its Monte Carlo error."""

import warnings
from collections.abc import Iterator

import numpy as np

from fishcomm.analysis.management.projection import INDICATORS
from fishcomm.analysis.sweep import Sweep
from fishcomm.engine.labelled import Variable
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, unknown
from fishcomm.support.fields import INTEGER

MEANS = {  # the variables that are averaged over the period
    "ssb": "mean SSB",
    "catch": "mean annual catch",
    "landings": "mean annual landings",
    "discards": "mean annual discards",
    "fishing_mortality": "mean fully selected F",
    "effort": "mean effort",
    "profit": "mean annual profit",
}


def checked_period(period: object, first: int, last: int) -> tuple[int, int]:
    """The first and last year of the statistics. By default they cover all the managed years."""
    if period is None:
        return first, last
    if not isinstance(period, list | tuple) or len(period) != 2 or not all(year in INTEGER for year in period):
        raise InputError(f"period is {period!r}. Give a first and a last year, such as [{first}, {last}].")
    if not first <= period[0] <= period[1] <= last:
        raise InputError(f"period is {period[0]} to {period[1]}. Give years in order, from {first} to {last}.")
    return int(period[0]), int(period[1])


def statistics(runs: Sweep, period: tuple[int, int], versus: str | None = None) -> dict[str, Variable]:
    """Each statistic, and its standard error as NAME_se. With `versus`, the differences from that strategy."""
    strategies, axis = runs.array("strategy").tolist(), len(runs.keys) - 1
    if versus is not None and versus not in strategies:
        raise unknown("strategy", versus, strategies)
    variables = {name: runs.variables[name] for name in (*runs.keys[:-1], "species", "fleet") if name in runs}
    succeeded = runs.array("failure") == ""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # no catch, or fewer than two members
        for name, (dims, values, unit, meaning) in _by_member(runs, period):
            values = np.where(succeeded.reshape(succeeded.shape + (1,) * len(dims)), values, np.nan)
            if versus is not None:
                values, meaning = values - values[strategies.index(versus)], f"{meaning}, less that under {versus}"
            error = np.nanstd(values, axis=axis, ddof=1) / np.sqrt((~np.isnan(values)).sum(axis=axis))
            dims = (*runs.keys[:-1], *dims)
            variables[name] = Variable(dims, np.nanmean(values, axis=axis), unit, meaning)
            variables[f"{name}_se"] = Variable(dims, error, unit, f"Monte Carlo standard error of {name}")
    return variables | {"members": Variable(runs.keys[:-1], succeeded.sum(axis=-1), "", "members that did not fail")}


def _by_member(runs: Sweep, period: tuple[int, int]) -> Iterator[tuple[str, Variable]]:
    """Each member's statistics. Their `dims` leave out the leading axes, which are `runs.keys`."""
    time, rows = len(runs.keys), np.arange(period[0], period[1] + 1) - runs.array("year")[0]

    def during(name: str) -> Floats:
        """The values in the period. A state is taken at the end of each year, which that year's fishing has shaped."""
        return runs.array(name).take(rows + (name in ("ssb", *INDICATORS)), axis=time)

    ssb, blim = during("ssb"), runs.array("blim")[..., None, None, :]
    below = np.where(np.isnan(ssb) | ~(blim > 0), np.nan, ssb < blim)
    worst = np.nan_to_num(np.nanmean(below, axis=time - 1, keepdims=True)).argmax(axis=time, keepdims=True)
    yield "prob1", Variable(("species",), below.mean(axis=time), "1", "mean annual probability of SSB below Blim")
    in_worst_year = np.take_along_axis(below, worst, axis=time).squeeze(time)
    yield "prob3", Variable(("species",), in_worst_year, "1", "maximum annual probability of SSB below Blim")
    for name in (*MEANS, *INDICATORS):
        if variable := runs.variables.get(name):
            dims, mean = variable.dims[time + 1 :], during(name).mean(axis=time)
            yield name, Variable(dims, mean, variable.unit, MEANS.get(name, variable.meaning))
            if name in ("catch", "landings", "discards", "profit"):
                yield f"total_{name}", Variable((), np.nansum(mean, axis=-1), variable.unit, f"{MEANS[name]}, in total")
    meaning = "average annual variation (AAV) in catch"
    yield "catch_variability", Variable(("species",), _variation(during("catch"), time), "1", meaning)
    total = during("catch").sum(axis=-1)
    yield "total_catch_variability", Variable((), _variation(total, time), "1", f"{meaning}, of the total")
    if "choke" in runs:
        choke = during("choke")
        share = np.stack([(choke == i).mean(axis=time) for i in range(len(runs.array("species")))], axis=-1)
        yield "choke", Variable(("fleet", "species"), share, "1", "proportion of years as the fleet's choke species")


def _variation(catch: Floats, time: int) -> Floats:
    return np.asarray(np.abs(np.diff(catch, axis=time)).sum(axis=time) / np.delete(catch, 0, time).sum(axis=time))
