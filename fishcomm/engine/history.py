"""The record of a run, from which a process makes its outputs."""

import attrs

from fishcomm.engine.layout import Layout
from fishcomm.support.arrays import Floats, Ints


@attrs.frozen
class History:
    """The record of a run that is passed to a process's `outputs` method.

    Attributes
    ----------
    layout : Layout
        The community as `[species, stage]` arrays, such as `layout.weight`.
    years : ndarray
        The saved years.
    numbers : ndarray
        `[year, species, stage]` fish at the start of each year.
    deaths : ndarray
        `[year, species, stage]` fish that this process killed during each year. NaN for a year that was not run.

    Examples
    --------
    >>> import fishcomm as fc
    >>> class Seals:
    ...     writes = ("hazard",)
    ...     def contribute(self, state, out):
    ...         out.hazard = 0.1
    ...     def outputs(self, history):
    ...         return {"seal_kills": fc.Variable(("year",), history.deaths.sum(axis=(1, 2)), "fish")}
    >>> community = fc.load_scenario("newfoundland").community
    >>> "seal_kills" in fc.TimeStepping(2).solve(community, fc.age_structured().with_process(Seals()))
    True
    """

    layout: Layout
    years: Ints
    numbers: Floats  # [year, species, stage], at the start of each year
    deaths: Floats  # [year, species, stage], by this process during each year
