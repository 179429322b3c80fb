"""Harvest control rules: functions from what a manager can see to an advised F or catch for each species."""

from collections.abc import Callable, Mapping
from typing import ClassVar

import attrs

from fishcomm.support.errors import InputError
from fishcomm.support.fields import NON_NEGATIVE, POSITIVE_PROPORTION, label, quantity
from fishcomm.support.forms import register


@attrs.frozen(kw_only=True)
class Observed:
    """What a manager can see as a year begins. It is all that a control rule is given.

    Parameters
    ----------
    year : int
        The year for which advice is wanted.
    ssb : mapping of str to float
        The estimate of each species' spawning stock biomass, in g.
    biomass : mapping of str to float
        The estimate of each species' total biomass, in g.
    last_catch : mapping of str to float
        The g of each species that all the fleets removed last year. It is 0 in a run's first year.

    Examples
    --------
    >>> import fishcomm as fc
    >>> def a_fifth_of_the_spawners(observed):
    ...     return {"cod": 0.2 * observed.ssb["cod"]}
    >>> a_fifth_of_the_spawners(fc.Observed(year=2025, ssb={"cod": 5e10}))
    {'cod': 10000000000.0}
    """

    year: int
    ssb: Mapping[str, float] = attrs.field(factory=dict)
    biomass: Mapping[str, float] = attrs.field(factory=dict)
    last_catch: Mapping[str, float] = attrs.field(factory=dict)


Rule = Callable[[Observed], Mapping[str, float]]


@register("control", "harvest-rule")
@attrs.frozen(kw_only=True)
class HarvestRule:
    r"""The ICES advice rule: a target F, reduced in proportion to SSB below a trigger, and no fishing below a limit.

    $$
    F = F_{target} \min(1, SSB / B_{trigger}) \quad \text{if } SSB \ge B_{lim}, \text{ and otherwise } 0
    $$

    Parameters
    ----------
    species : str
        The species' name.
    f_target : float
        The fleet's fully selected F on a healthy stock, such as FMSY, in 1/yr.
    b_trigger : float
        The SSB below which F is reduced (MSY Btrigger), in g.
    b_limit : float
        The SSB below which the advice is no catch (Blim), in g. It may not be above the trigger.

    References
    ----------
    ICES (2023). Advice on fishing opportunities. ICES Advice 2023, section 1.1.1. Below Blim, ICES advises no catch
    only if a forecast shows that the stock would not otherwise recover. This rule makes no such forecast.

    Examples
    --------
    >>> import fishcomm as fc
    >>> rule = fc.HarvestRule(species="cod", f_target=0.3, b_trigger=1e11, b_limit=4e10)
    >>> [rule(fc.Observed(year=2025, ssb={"cod": ssb}))["cod"] for ssb in (2e11, 5e10, 3e10)]
    [0.3, 0.15, 0.0]
    """

    species: str = label()
    f_target: float = quantity("1/yr", NON_NEGATIVE)
    b_trigger: float = quantity("g", NON_NEGATIVE)
    b_limit: float = quantity("g", NON_NEGATIVE, default=0.0)

    advises: ClassVar = "f"

    def __attrs_post_init__(self) -> None:
        if self.b_limit > self.b_trigger:
            raise InputError(
                f"HarvestRule for {self.species!r}: b_limit is {self.b_limit:g} g, above b_trigger "
                f"({self.b_trigger:g} g). Lower b_limit, or raise b_trigger."
            )

    def __call__(self, observed: Observed) -> dict[str, float]:
        ssb = observed.ssb[self.species]
        if ssb >= self.b_trigger:
            return {self.species: self.f_target}
        return {self.species: self.f_target * ssb / self.b_trigger if ssb >= self.b_limit else 0.0}


@register("control", "constant-f")
@attrs.frozen(kw_only=True)
class ConstantF:
    """A rule that advises the same fishing mortality in every year.

    Parameters
    ----------
    species : str
        The species' name.
    f : float
        The fleet's fully selected F, in 1/yr.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.ConstantF(species="cod", f=0.3)(fc.Observed(year=2025))
    {'cod': 0.3}
    """

    species: str = label()
    f: float = quantity("1/yr", NON_NEGATIVE)

    advises: ClassVar = "f"

    def __call__(self, observed: Observed) -> dict[str, float]:
        return {self.species: self.f}


@register("control", "constant-catch")
@attrs.frozen(kw_only=True)
class ConstantCatch:
    """A rule that advises the same catch in every year. It can have two equilibria, or none.

    Parameters
    ----------
    species : str
        The species' name.
    catch : float
        The catch, in g a year.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.ConstantCatch(species="cod", catch=2e6)(fc.Observed(year=2025))
    {'cod': 2000000.0}
    """

    species: str = label()
    catch: float = quantity("g/yr", NON_NEGATIVE)

    advises: ClassVar = "catch"

    def __call__(self, observed: Observed) -> dict[str, float]:
        return {self.species: self.catch}


@register("control", "escapement")
@attrs.frozen(kw_only=True)
class Escapement:
    r"""A rule that advises catching only the spawning biomass above a fixed escapement.

    $$
    C = p \max(0, SSB - B_{escapement})
    $$

    Parameters
    ----------
    species : str
        The species' name.
    escapement : float
        The SSB to leave in the sea, in g. It is compared with SSB as the year begins.
    proportion : float
        $p$, the proportion of the surplus to catch.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.Escapement(species="sprat", escapement=100)(fc.Observed(year=2025, ssb={"sprat": 130.0}))
    {'sprat': 30.0}
    """

    species: str = label()
    escapement: float = quantity("g", NON_NEGATIVE)
    proportion: float = quantity("", POSITIVE_PROPORTION, default=1.0)

    advises: ClassVar = "catch"

    def __call__(self, observed: Observed) -> dict[str, float]:
        return {self.species: self.proportion * max(0.0, observed.ssb[self.species] - self.escapement)}
