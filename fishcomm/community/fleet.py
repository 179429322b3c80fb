"""Fishing fleets: their selectivity, catchability and effort in each year."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from fishcomm.biology.curves import Constant, KnifeEdge, as_curve, check_curve, evaluate
from fishcomm.biology.fish import Curve, Fish
from fishcomm.community.species import Species
from fishcomm.support.arrays import Floats, Ints
from fishcomm.support.errors import InputError, located
from fishcomm.support.fields import INTEGER, NON_NEGATIVE, label, quantities
from fishcomm.support.forms import part
from fishcomm.support.scalars import python_value

BySpecies = Curve | Mapping[str, Curve]  # one curve for all species, or a curve for each species' name


def _as_curves(value: Any) -> Any:
    if hasattr(value, "items"):
        return {python_value(species): as_curve(curve) for species, curve in value.items()}
    return as_curve(value)


def _curve_for(curves: BySpecies, fish: Fish) -> Curve | None:
    return curves if callable(curves) else curves.get(fish.species)


@attrs.frozen(kw_only=True)
class Fleet:
    r"""A fishing fleet or gear. Its fishing mortality F, in 1/yr, is effort times catchability times selectivity.

    $$
    F = E \, q \, S
    $$

    Parameters
    ----------
    name : str
        The fleet's name in results.
    selectivity : Curve or float or Mapping
        $S$, usually from 0 to 1: a curve or a number for all species, or a mapping from species to either. A species
        that a mapping leaves out is not caught.
    catchability : Curve or float or Mapping
        $q$, in 1/yr per unit of effort, given in the same ways.
    effort : float or Mapping[int, float]
        $E$, in any unit that matches $q$: a constant, or a mapping from year to effort. Each value applies from the
        start of its year until the next year given. Before the first year, the fleet does not fish.

    Examples
    --------
    >>> import fishcomm as fc
    >>> trawl = fc.Fleet(
    ...     name="trawl",
    ...     selectivity=fc.Logistic(length=35, steepness=0.3),
    ...     catchability={"cod": 0.6, "haddock": 0.4},
    ...     effort={1990: 1.0, 2005: 0.5},
    ... )
    >>> trawl.effort_at(1980), trawl.effort_at(2000), trawl.effort_at()
    (0.0, 1.0, 0.5)
    """

    name: str = label()
    selectivity: BySpecies = part("curve", default=Constant(1.0), converter=_as_curves)
    catchability: BySpecies = part("curve", unit="1/yr per unit of effort", default=Constant(1.0), converter=_as_curves)
    effort: float | Mapping[int, float] = quantities("", NON_NEGATIVE, default=1.0)

    def __attrs_post_init__(self) -> None:
        with located(f"Fleet {self.name!r}"):
            if isinstance(self.effort, tuple):
                raise InputError("effort is a list. Give one number, or a mapping from year to effort.")
            for year in self.effort_years:
                INTEGER.check("a year of effort", year)
            for role in ("selectivity", "catchability"):
                curves = getattr(self, role)
                if isinstance(curves, Mapping):
                    for species, curve in curves.items():
                        check_curve(f"{role} of {species!r}", curve)
                else:
                    check_curve(role, curves)

    @property
    def effort_years(self) -> Iterable[int]:
        """The years in which effort changes."""
        return self.effort.keys() if isinstance(self.effort, Mapping) else ()

    @property
    def named_species(self) -> list[str]:
        """The species that `selectivity` or `catchability` lists by name."""
        mappings = [curves for curves in (self.selectivity, self.catchability) if isinstance(curves, Mapping)]
        return [species for mapping in mappings for species in mapping]

    def effort_in(self, years: Ints) -> Floats:
        """Return the fishing effort in each of `years`."""
        if not isinstance(self.effort, Mapping):
            return np.full(len(years), float(self.effort))
        change_years = sorted(self.effort)
        efforts = np.array([0.0, *map(self.effort.__getitem__, change_years)])
        return efforts[np.array(change_years).searchsorted(years, side="right")]

    def effort_at(self, year: int | None = None) -> float:
        """Return the fishing effort in one year.

        Parameters
        ----------
        year : int, optional
            By default, the last year in which effort changes.
        """
        return float(self.effort_in(np.array([max(self.effort_years, default=0) if year is None else year]))[0])

    def mortality_per_effort(self, fish: Fish) -> Floats | None:
        """Return F per unit of effort in each age or size class, or None if the fleet does not catch the species."""
        selectivity = _curve_for(self.selectivity, fish)
        catchability = None if selectivity is None else _curve_for(self.catchability, fish)
        if selectivity is None or catchability is None:
            return None
        q: Floats | float
        if type(catchability) is Constant:  # it was checked when it was made
            q = catchability.value
        else:
            q = evaluate(catchability, fish, f"catchability of fleet {self.name!r}")
        if not np.count_nonzero(q):
            return None
        return q * evaluate(selectivity, fish, f"selectivity of fleet {self.name!r}")

    def without_species(self, name: str) -> "Fleet":
        """Return the fleet with one species removed from its selectivity and catchability.

        Parameters
        ----------
        name : str
            The species' name.
        """

        def without_the_species(curves: BySpecies) -> BySpecies:
            if not isinstance(curves, Mapping):
                return curves
            return {species: curve for species, curve in curves.items() if species != name}

        return attrs.evolve(
            self, selectivity=without_the_species(self.selectivity), catchability=without_the_species(self.catchability)
        )


def fleet_of_mature_fish(species: Iterable[Species]) -> Fleet:
    """Return the default fleet, whose selectivity is each species' maturity ogive."""
    return Fleet(name="fleet", selectivity={each.name: each.maturity for each in species if each.maturity is not None})


def fleet_of_one_species(species: Species, fishing_mortality: float) -> Fleet:
    """Return a fleet that is named after the species, and catches it from its length at first capture or maturity."""
    length = species.extras.get("capture_length")
    with located(f"Species {species.name!r}"):
        selectivity = species.maturity if length is None else KnifeEdge(length=length)
        if selectivity is None:
            raise InputError(
                "it has no length at first capture. Set Species.maturity or extras['capture_length'], "
                "or 'Lc' or 'lmat' in a species table."
            )
        fields: dict[str, Any] = {"selectivity": {species.name: selectivity}, "catchability": fishing_mortality}
        return Fleet(name=species.name, **fields)
