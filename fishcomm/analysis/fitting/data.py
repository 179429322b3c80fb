"""The observations that a scenario is fitted to."""

from collections.abc import Mapping
from typing import Any

import attrs

from fishcomm.analysis.fitting.compositions import Diet, SizeComposition
from fishcomm.analysis.fitting.priors import LogNormalPrior
from fishcomm.biology.curves import check_curve
from fishcomm.biology.fish import Curve
from fishcomm.community.fleet import as_curves, as_series
from fishcomm.support.errors import InputError, located
from fishcomm.support.fields import INTEGER, NON_NEGATIVE, POSITIVE, PROPORTION, Range, label, quantities, quantity

Series = Mapping[str, Mapping[int, float]]  # by species, and then by year


def check_series(field: str, series: Any, allowed: Range) -> None:
    if not isinstance(series, Mapping) or not all(isinstance(each, Mapping) for each in series.values()):
        raise InputError(f"{field} is not by species and year. Give it as in {{'cod': {{1990: 1.2}}}}.")
    for species, by_year in series.items():
        for year, value in by_year.items():
            if type(year) is not int or value not in allowed:
                INTEGER.check(f"a year of the {field} of {species!r}", year)
                allowed.check(f"the {field} of {species!r} in {year}", value)


def of_species(value: Any, species: str, default: Any = None) -> Any:
    """A species' part of a value that is given for all species, or by species."""
    return value.get(species, default) if isinstance(value, Mapping) else default if value is None else value


def _series() -> Any:
    return attrs.field(converter=as_series)


@attrs.frozen(repr=False)
class Survey:
    r"""A survey's index of biomass, for one or more species.

    $$
    I_{it} = q_i \sum_j s_{ij} w_{ij} N_{ij}(t + \tau) \, e^{\epsilon_{it}}
    $$

    $N_{ij}$ and $w_{ij}$ are the numbers and weight of species $i$ in class $j$. The error $\epsilon$ is normal. Its
    variance is $\ln(1 + cv^2)$ plus a part that the fit estimates. Give a survey that changed its vessel or gear as
    two surveys, so that each has its own catchability.

    Parameters
    ----------
    name : str
        The survey's name in results.
    index : Mapping[str, Mapping[int, float]] or DataFrame
        $I$, by species and then by year, in any unit. A 0 has no logarithm, so the fit leaves it out and says so.
    time : float or Mapping[str, float]
        $\tau$, the proportion of the year that has passed, for all species or for each.
    cv : float or Mapping, optional
        The sampling error: one value, one for each species, or one for each species and year.
    selectivity : Curve or float or Mapping, optional
        $s$. By default it is a logistic curve of length, whose midpoint is fitted.
    first_age : float or Mapping[str, float]
        Younger fish are not counted.
    catchability : float or LogNormalPrior or Mapping, optional
        $q$, in the index's unit per g. By default it is fitted freely, and the index gives only the trend. For an
        estimate of absolute biomass in tonnes, give 1e-6.
    unit : str
        The index's unit, for plots.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.Survey("spring", {"cod": {2001: 12.1, 2002: 9.4}}, time=0.25, cv=0.2)
    <Survey 'spring': 2 values of 1 species>
    """

    name: str = label()
    index: Series = _series()
    time: float | Mapping[str, float] = quantities("", PROPORTION, default=0.0)
    cv: float | Mapping[str, Any] | None = attrs.field(default=None, converter=as_series)
    selectivity: Curve | Mapping[str, Curve] | None = attrs.field(default=None, converter=as_curves)
    first_age: float | Mapping[str, float] = quantities("yr", NON_NEGATIVE, default=0.0)
    catchability: float | LogNormalPrior | Mapping[str, float | LogNormalPrior] | None = None
    unit: str = ""

    def __attrs_post_init__(self) -> None:
        with located(f"Survey {self.name!r}"):
            check_series("index", self.index, NON_NEGATIVE)
            for field in ("time", "cv", "selectivity", "first_age", "catchability"):
                given = getattr(self, field)
                if isinstance(given, Mapping) and (others := [name for name in given if name not in self.index]):
                    raise InputError(f"{field} is given for {others[0]!r}, which has no index. Check the name.")
            for species, series in self.index.items():
                cv = of_species(self.cv, species, 0.0)
                check_series(
                    "cv", {species: cv if isinstance(cv, Mapping) else dict.fromkeys(series, cv)}, NON_NEGATIVE
                )
                if (curve := of_species(self.selectivity, species)) is not None:
                    check_curve(f"selectivity of {species!r}", curve)
                if (q := of_species(self.catchability, species)) is not None:
                    POSITIVE.check(f"catchability of {species!r}", q.median if isinstance(q, LogNormalPrior) else q)

    def __repr__(self) -> str:
        return f"<Survey {self.name!r}: {sum(map(len, self.index.values()))} values of {len(self.index)} species>"

    def cv_of(self, species: str, year: int) -> float:
        """Return the sampling error of one value.

        A year with none takes the mean of the species' other years. It is 0 if there are none.

        Parameters
        ----------
        species : str
            The species' name.
        year : int
            The year.
        """
        cv = of_species(self.cv, species, 0.0)
        if isinstance(cv, Mapping):
            cv = cv[year] if year in cv else sum(cv.values()) / max(len(cv), 1)
        found: float = cv
        return found


@attrs.frozen(repr=False)
class Catches:
    """Recorded catches, from which a fit finds each year's fishing mortality.

    A fleet that has its own `catch` needs none of these.

    Parameters
    ----------
    fleet : str or None
        The fleet that took them. With None, each species' catch goes to the one fleet that catches it, or to a new
        fleet if there is none.
    catch : Mapping[str, Mapping[int, float]] or DataFrame
        The g removed, by species and then by year, as `read_catch` gives. In a year with no value, F is estimated
        from the years around it and the surveys.
    cv : float
        The error of the records.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.Catches("nets", {"perch": {2001: 2e6, 2002: 3e6}}, cv=0.1)
    <Catches of 1 species by 'nets'>
    """

    fleet: str | None
    catch: Series = _series()
    cv: float = quantity("", POSITIVE, default=0.01)

    def __attrs_post_init__(self) -> None:
        with located("Catches"):
            check_series("catch", self.catch, NON_NEGATIVE)

    def __repr__(self) -> str:
        return f"<Catches of {len(self.catch)} species{f' by {self.fleet!r}' * bool(self.fleet)}>"


Data = Survey | Catches | SizeComposition | Diet
