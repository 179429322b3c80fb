"""How a fleet is managed: the assessment that its rules see, and how their advice becomes fishing."""

from collections.abc import Iterable
from typing import Any, ClassVar, Self

import attrs

from fishcomm.community.harvest_rules import Rule
from fishcomm.support.errors import InputError
from fishcomm.support.fields import (
    AUTOCORRELATION,
    NON_NEGATIVE,
    POSITIVE,
    POSITIVE_PROPORTION,
    Range,
    choice,
    label,
    quantity,
)
from fishcomm.support.forms import part, register

STOPS = ("first", "last", "each")
LAG = Range("a whole number from 0 to 10", low=-1, high=11, whole=True)
BIAS = Range("a number above -1, such as 0.1 for estimates that are 10% too high", low=-1)


@attrs.frozen(kw_only=True)
class NoisyEstimate:
    r"""A stand-in for a stock assessment: the true stock of some years ago, with lognormal observation error.

    $$
    \hat N_t = N_{t - lag} \, (1 + b) \exp(\sigma x_t - \sigma^2 / 2), \qquad \sigma^2 = \ln(1 + CV^2)
    $$

    $x$ is a standard normal series. It depends only on the run's seed, the species' name and the year, so all fleets
    and all rules meet the same errors. Until a run has `lag` years behind it, its first state stands for them.

    Parameters
    ----------
    cv : float
        The coefficient of variation of the estimate.
    lag : int
        The age of the estimate, in years.
    bias : float
        $b$, the mean relative error.
    autocorrelation : float
        The lag-1 autocorrelation of $x$.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.NoisyEstimate(cv=0.2, lag=1).lag
    1
    """

    cv: float = quantity("", NON_NEGATIVE, default=0.0)
    lag: int = quantity("yr", LAG, default=0)
    bias: float = quantity("", BIAS, default=0.0)
    autocorrelation: float = quantity("", AUTOCORRELATION, default=0.0)


def as_rules(value: Any) -> Any:
    return tuple(value) if isinstance(value, list | tuple) else value


@attrs.frozen(kw_only=True)
class Control:
    """What a `Quota` and an `EffortControl` share."""

    rule: Rule | tuple[Rule, ...] = part("control", converter=as_rules, kw_only=False)
    observe: NoisyEstimate | None = None
    stop: str = label(default="first")
    max_change: float | None = quantity("", POSITIVE, default=None)
    max_effort: float | None = quantity("", POSITIVE, default=None)
    implementation_cv: float = quantity("", NON_NEGATIVE, default=0.0)
    share: float = quantity("", POSITIVE_PROPORTION, default=1.0)

    functions_advise: ClassVar[str]

    def __attrs_post_init__(self) -> None:
        kind = type(self).__name__
        if not self.rules:
            raise InputError(f"{kind}: there is no rule. Give one, such as HarvestRule(...), or a list of them.")
        for rule in self.rules:
            if not callable(rule) or isinstance(rule, type):
                raise InputError(f"{kind}: a rule is {rule!r}. Give one such as HarvestRule(...), or a function.")
            if self.advice_of(rule) not in ("f", "catch"):
                raise InputError(f"{kind}: a rule's `advises` is {self.advice_of(rule)!r}. Give 'f' or 'catch'.")
        if not isinstance(self.observe, NoisyEstimate | None):
            raise InputError(f"{kind}: observe is {self.observe!r}. Give NoisyEstimate(...), or None for the truth.")
        names = self._ruled_species
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"{kind}: {twice[0]!r} has two rules. Keep one, or combine them in a function.")
        if self.stop not in (*STOPS, *names) and len(names) == len(self.rules):
            raise InputError(
                f"{kind}: stop is {self.stop!r}, which is no species with a rule. "
                f"Give one of {', '.join(map(repr, (*STOPS, *names)))}."
            )

    @property
    def rules(self) -> tuple[Rule, ...]:
        """The rules, as a tuple even if there is one."""
        return self.rule if isinstance(self.rule, tuple) else (self.rule,)

    @property
    def named_species(self) -> Iterable[str]:
        return [*self._ruled_species, *[self.stop] * (self.stop not in STOPS)]

    @property
    def is_stochastic(self) -> bool:
        return bool(self.implementation_cv or (self.observe and self.observe.cv))

    def advice_of(self, rule: Rule) -> str:
        """Whether the rule advises an "f" or a "catch"."""
        return str(getattr(rule, "advises", self.functions_advise))

    def without_errors(self) -> Self:
        observe = self.observe and attrs.evolve(self.observe, cv=0.0)
        return attrs.evolve(self, observe=observe, implementation_cv=0.0)

    def without_rules_for(self, species: str) -> Self | None:
        rules = tuple(rule for rule in self.rules if _species_of(rule) != species)
        if len(rules) == len(self.rules):
            return self
        return attrs.evolve(self, rule=rules, stop="first" if self.stop == species else self.stop) if rules else None

    @property
    def _ruled_species(self) -> list[str]:
        return [name for name in map(_species_of, self.rules) if name is not None]


def _species_of(rule: Rule) -> str | None:
    name = getattr(rule, "species", None)
    return name if isinstance(name, str) else None


@register("control", "effort-control")
@attrs.frozen
class EffortControl(Control):
    """Management by effort: the fleet fishes at the F that its rules advise.

    A rule that is given to a fleet by itself stands for `EffortControl(rule)`. A rule that advises a catch, such as
    `ConstantCatch`, gets the F that takes it.

    Parameters
    ----------
    rule : rule, function or a list of them
        A function takes an `Observed`, and returns the fleet's fully selected F (1/yr) by species name.
    observe : NoisyEstimate, optional
        What the rules see. By default they see the stocks as they are.
    stop : str
        One effort seldom suits several species. The fleet keeps to the advice that it meets "first", or "last", or to
        that of a species named here. With "each" it can target each species apart, and keeps to every advice.
    max_change : float, optional
        The largest change in the advice from one year to the next, as a proportion: 0.2 is 20%. Under a `HarvestRule`
        it is suspended while the estimate of SSB is below `b_trigger`, so that F can fall at once.
    max_effort : float, optional
        The most effort that the fleet can exert.
    implementation_cv : float
        The coefficient of variation of the F that is realised around the advice, which is lognormal with no bias.
    share : float
        This fleet's proportion of the advice, where several fleets follow one rule.

    Examples
    --------
    >>> import fishcomm as fc
    >>> rule = fc.HarvestRule(species="cod", f_target=0.3, b_trigger=1e11)
    >>> fc.EffortControl(rule, observe=fc.NoisyEstimate(cv=0.2, lag=1)).stop
    'first'
    """

    functions_advise: ClassVar = "f"


@register("control", "quota")
@attrs.frozen(kw_only=True)
class Quota(Control):
    """Management by catch: the advice becomes a quota, and the fleet fishes until it has taken it.

    An advised F becomes the catch that the manager forecasts at that F from the estimated stock, so an error in the
    estimate becomes an error in the true F. A quota counts all that the fleet kills: landings and dead discards.

    Parameters
    ----------
    rule : rule, function or a list of them
        A function takes an `Observed`, and returns the catch (g) by species name. If it returns F instead, give it
        the attribute `advises = "f"`.
    observe : NoisyEstimate, optional
        What the manager sees. By default knowledge is perfect, and so is the forecast of the catch.
    stop : str
        One effort seldom fills several quotas together. The fleet stops at its "first" quota, as under a landing
        obligation, or at its "last", or at that of a species named here. That species is the choke species. With
        "each" it can target each species apart, and fills every quota.
    max_change : float, optional
        The largest change in a quota from one year to the next, as a proportion: 0.2 is 20%. The first quota is
        compared with the fleet's last catch. After a year with none, there is no limit. Under a `HarvestRule` it is
        suspended while the estimate of SSB is below `b_trigger`, so that the quota can fall at once.
    max_effort : float, optional
        The most effort that the fleet can exert.
    implementation_cv : float
        The coefficient of variation of the catch around the quota, which is lognormal with no bias.
    share : float
        This fleet's proportion of the advice, where several fleets follow one rule.
    over_quota : str
        Whether the catch beyond a full quota is "discarded", all of it dead, or "landed".

    Examples
    --------
    >>> import fishcomm as fc
    >>> rule = fc.HarvestRule(species="cod", f_target=0.3, b_trigger=1e11, b_limit=4e10)
    >>> trawl = fc.Fleet(name="trawl", control=fc.Quota(rule, observe=fc.NoisyEstimate(cv=0.2), max_change=0.2))
    >>> trawl.control.rules == (rule,)
    True
    """

    over_quota: str = choice("discarded", "landed", default="discarded")

    functions_advise: ClassVar = "catch"
