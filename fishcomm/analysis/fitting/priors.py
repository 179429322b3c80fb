"""What a fit assumes before it sees the data: priors on parameters, and the sizes of the yearly deviations."""

from collections.abc import Mapping
from typing import NamedTuple

import attrs

from fishcomm.community.community import Community
from fishcomm.scenario.overrides import Parts
from fishcomm.scenario.parameters import is_number, object_parameters, object_value
from fishcomm.scenario.paths import quoted_name, split_path
from fishcomm.support.errors import InputError, suggest
from fishcomm.support.fields import AUTOCORRELATION, NON_NEGATIVE, POSITIVE, flag, quantity

SHARED = -1  # in place of a species' index, for a parameter or a residual that concerns several
TRAIT_SDS = {
    "recruitment": {"slope": 0.5, "maximum": 1.2, "recruits": 1.2, "decay": 1.2, "crowding": 1.2},
    "mortality": {"value": 0.2, "ratio": 0.3, "coefficient": 0.2},
}
SELECTIVITY_SD = 0.12


@attrs.frozen(kw_only=True)
class LogNormalPrior:
    r"""A prior on a positive parameter $\theta$: $\ln\theta$ is normal, with mean $\ln m$ and standard deviation $s$.

    Parameters
    ----------
    sd : float
        $s$. At 0.4, nine values in ten lie within a factor of 2 of the median.
    median : float, optional
        $m$, in the parameter's unit. By default, the value that the scenario has.

    Examples
    --------
    >>> import fishcomm as fc
    >>> parameters = {"traits.*.recruitment.maximum": fc.LogNormalPrior(sd=2)}
    """

    sd: float = quantity("", POSITIVE)
    median: float | None = quantity("", POSITIVE, default=None)


@attrs.frozen(kw_only=True)
class YearlyVariation:
    """How much a fit expects each stock to vary from year to year, as standard deviations of logarithms.

    Parameters
    ----------
    recruitment : float
        That of each year's new part of the recruitment deviation. 0 fits no deviations.
    mortality : float
        The same for the deviation of residual natural mortality, M1.
    autocorrelation : float
        The proportion of either deviation that carries into the next year.
    fishing : float
        That of the change in F from one year to the next. It lets catches say something about abundance.
    survey : float
        That of a survey's error, beyond any sampling error that the survey gives as `cv`.
    estimate : bool
        Whether to estimate the four standard deviations for each stock and survey, shrunk towards these values.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.YearlyVariation(mortality=0).recruitment
    0.6
    """

    recruitment: float = quantity("", NON_NEGATIVE, default=0.6)
    mortality: float = quantity("", NON_NEGATIVE, default=0.15)
    autocorrelation: float = quantity("", AUTOCORRELATION, default=0.6)
    fishing: float = quantity("", POSITIVE, default=0.35)
    survey: float = quantity("", POSITIVE, default=0.35)
    estimate: bool = flag(default=True)


Priors = Mapping[str, LogNormalPrior | None]


class FittedPath(NamedTuple):
    """A parameter of the scenario that is fitted, with its prior and the index of the one species that it acts on."""

    path: str
    median: float
    sd: float
    species: int


def fitted_paths(parts: Parts, given: Priors | None, informed: Mapping[str, float]) -> list[FittedPath]:
    """The default priors, with the user's in their place. None takes a parameter out of the fit.

    `informed` has the prior sd of each further parameter that size compositions or diets inform.
    """
    if not isinstance(given, Mapping | None):
        raise InputError(f"parameters is {given!r}. Give a dict from each dotted path to a LogNormalPrior, or to None.")
    priors: dict[str, LogNormalPrior | None] = dict(_default_priors(parts, informed))
    for pattern, prior in (given or {}).items():
        if not isinstance(prior, LogNormalPrior | None):
            raise InputError(f"parameters: {pattern} is {prior!r}. Give LogNormalPrior(sd=...), or None to hold it.")
        priors |= dict.fromkeys(_matching(parts, pattern), prior)
    return [_fitted(parts, path, prior) for path, prior in priors.items() if prior]


def _default_priors(parts: Parts, informed: Mapping[str, float]) -> dict[str, LogNormalPrior]:
    """Priors on each species' recruitment and M1, and on the length at which each fleet begins to catch it."""
    community, sds = parts.community, dict[str, float]()
    for name in map(quoted_name, community.names):
        for trait, fields in TRAIT_SDS.items():
            sds |= {f"traits.{name}.{trait}.{field}": sd for field, sd in fields.items()}
    for fleet in community.fleets:
        for name, curve in fleet.selectivity.items() if isinstance(fleet.selectivity, Mapping) else ():
            if hasattr(curve, "steepness"):  # a knife edge has no derivative
                sds[f"fishing.fleets.{quoted_name(fleet.name)}.selectivity.{quoted_name(name)}.length"] = SELECTIVITY_SD
    return {
        path: LogNormalPrior(sd=sd) for path, sd in {**sds, **informed}.items() if object_value(parts, path) in POSITIVE
    }


def _matching(parts: Parts, pattern: str) -> list[str]:
    """The parameters that a path names, in which `*` stands for any one name."""
    wanted, known = split_path(pattern), object_parameters(parts)
    paths = [
        path
        for path in known
        if len(names := split_path(path)) == len(wanted)
        and all(word in ("*", name) for word, name in zip(wanted, names, strict=True))
    ]
    if not paths and not is_number(object_value(parts, pattern)):
        raise InputError(f"parameters: the scenario has no parameter {pattern}. {suggest(pattern, known)}")
    return paths or [pattern]


def _fitted(parts: Parts, path: str, prior: LogNormalPrior) -> FittedPath:
    median = prior.median or object_value(parts, path)
    if median not in POSITIVE:
        raise InputError(f"parameters: {path} is {median}, which has no logarithm. Give the prior a median above 0.")
    return FittedPath(path, float(median), prior.sd, _species_of(parts.community, path))


def _species_of(community: Community, path: str) -> int:
    """The species that a parameter acts on while predation is held, or `SHARED`."""
    match split_path(path):
        case ["traits", name, "recruitment" | "mortality" | "maturity" | "fecundity", *_]:
            return community.index(name)
        case ["fishing", "fleets", _, "selectivity" | "catchability" | "retention", name, *_] if (
            name in community.names
        ):
            return community.index(name)
    return SHARED
