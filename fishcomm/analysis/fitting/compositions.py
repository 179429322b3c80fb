"""Observations that are proportions: of a species' fish by length, and of a predator's food by prey."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fishcomm.support import limits
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, located
from fishcomm.support.fields import INTEGER, NON_NEGATIVE, POSITIVE, quantities, quantity
from fishcomm.support.scalars import python_value

MOST_BINS = 300
OFF_THE_GRID = 1e-3  # of a bin's width


def as_nested(value: Any) -> Any:
    """Copy mappings of mappings. A key that is a tuple, as in a Series with a MultiIndex, gives several levels."""
    if not hasattr(value, "items"):
        return python_value(value)
    nested: dict[Any, Any] = {}
    for key, item in value.items():
        *outer, last = map(python_value, key if isinstance(key, tuple) else (key,))
        level = nested
        for name in outer:
            level = level.setdefault(name, {})
        if not isinstance(level, dict) or last in level:
            raise InputError(f"There are two values for {key}. Give one: select the rows, or combine them.")
        level[last] = as_nested(item)
    return nested


def _as_samples(value: Any) -> Any:
    """Nested mappings, less the species that have no samples."""
    nested = as_nested(value)
    return {name: each for name, each in nested.items() if each != {}} if isinstance(nested, dict) else nested


def _as_lengths(value: Any) -> Any:
    """The same with each length as a float, so that only years are integers."""
    if not _has_levels(nested := _as_samples(value), 3):
        return nested
    return {
        name: {year: {float(k) if type(k) is int else k: v for k, v in bins.items()} for year, bins in by_year.items()}
        for name, by_year in nested.items()
    }


def sample_size_of(given: Any, species: str, year: int | None) -> float:
    """The effective sample size, from one value, or one for each species, or one for each species and year."""
    for key in (species, year):
        if isinstance(given, Mapping):
            if key not in given:
                raise InputError(f"sample_size has no value for {species!r}{f' in {year}' * (key == year)}. Give one.")
            given = given[key]
    POSITIVE.check(f"the sample_size of {species!r}{f' in {year}' * (year is not None)}", given)
    return float(given)


def _check_sample(species: str, year: int | None, proportions: Mapping[Any, Any], sample_size: Any) -> None:
    where = f"{species!r}{f' in {year}' * (year is not None)}"
    if year is not None:
        INTEGER.check(f"a year of {species!r}", year)
    for key, value in proportions.items():
        NON_NEGATIVE.check(f"the proportion at {key!r} of {where}", value)
    if not any(proportions.values()):
        raise InputError(f"the proportions of {where} are all 0. Leave out a sample that is empty.")
    sample_size_of(sample_size, species, year)


def _has_levels(value: Any, levels: int) -> bool:
    if not isinstance(value, Mapping):
        return levels == 0
    return levels > 0 and bool(value) and all(_has_levels(each, levels - 1) for each in value.values())


@attrs.frozen(repr=False, kw_only=True)
class SizeComposition:
    r"""The proportions by length of the fish in a survey or in a fleet's catch.

    Each length bin gives a residual whose variance is about 1 in a multinomial sample of $n$ fish:

    $$
    r = 2 \sqrt{n} \, (\sqrt{p_{observed}} - \sqrt{p})
    $$

    The model's $p$ is by number. Lengths are normal about the length of an age class, and uniform within a size class.
    The first and last bins also hold all shorter and longer fish. A catch includes its dead discards, and the `length`
    of its fleet's selectivity is fitted, with a prior of sd 0.3.

    Parameters
    ----------
    proportions : Mapping or Series
        Proportions or counts by species, year and the bin's lower edge in cm: nested, or a Series with these three
        levels. Each year is scaled to a sum of 1. A bin that is left out has 0.
    width : float or Mapping[str, float]
        The width of the bins in cm, for all species or for each.
    survey : str, optional
        The name of the `Survey` that measured the fish. Without one, they are from the catch.
    fleet : str, optional
        The fleet that caught them. By default, the one fleet that catches the species.
    sample_size : float or Mapping or Series
        $n$, the effective sample size: one value, one for each species, or one for each species and year. It is
        nearer to the number of hauls than to the number of fish.
    length_cv : float
        The coefficient of variation of length at age.

    References
    ----------
    Freeman and Tukey (1950), for the square-root transformation.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.SizeComposition({"perch": {2001: {10: 55, 15: 31, 20: 14}}}, width=5, survey="nets")
    <SizeComposition of 1 species in 'nets'>
    """

    proportions: Mapping[str, Mapping[int, Mapping[float, float]]] = attrs.field(converter=_as_lengths, kw_only=False)
    width: float | Mapping[str, float] = quantities("cm", POSITIVE)
    survey: str | None = None
    fleet: str | None = None
    sample_size: float | Mapping[str, Any] = attrs.field(default=20.0, converter=as_nested)
    length_cv: float = quantity("", POSITIVE, default=0.1)

    def __attrs_post_init__(self) -> None:
        with located("SizeComposition"):
            if self.survey is not None and self.fleet is not None:
                raise InputError("both survey and fleet are given. Give each its own SizeComposition.")
            if not all(isinstance(name, str | None) for name in (self.survey, self.fleet)):
                raise InputError(f"the survey or fleet is {self.survey or self.fleet!r}. Give its name.")
            if self.proportions != {} and not _has_levels(self.proportions, 3):
                raise InputError(
                    "proportions is not by species, year and length. Give it as in {'cod': {1990: {30: 0.4, 35: 0.6}}}."
                )
            for species, by_year in self.proportions.items():
                for year, proportions in by_year.items():
                    _check_sample(species, year, proportions, self.sample_size)
                self._edges(species)

    def __repr__(self) -> str:
        source = self.survey or self.fleet
        return f"<SizeComposition of {len(self.proportions)} species in {repr(source) if source else 'the catch'}>"

    def _edges(self, species: str) -> Floats:
        """The lower edges of all the bins from a species' shortest to its longest."""
        width = self.width.get(species) if isinstance(self.width, Mapping) else self.width
        if not isinstance(width, int | float):
            raise InputError(f"width has no number for {species!r}. Give the width of its bins in cm.")
        lengths = {length for proportions in self.proportions[species].values() for length in proportions}
        for length in lengths:
            NON_NEGATIVE.check(f"a length of {species!r}", length, "cm")
        first, span = min(lengths), (max(lengths) - min(lengths)) / width
        limits.within(f"length bins of {species!r}", span + 1, MOST_BINS, "Check that lengths and width are in cm.")
        if off := [each for each in lengths if abs(math.remainder(each - first, width)) > OFF_THE_GRID * width]:
            raise InputError(
                f"{species!r} has bins at {first} and {min(off)} cm, which do not fit a width of {width} cm. "
                "Give the lower edges of bins of equal width."
            )
        if round(span) == 0:
            raise InputError(f"{species!r} has only one length bin. Give at least two, or leave the species out.")
        return np.asarray(first + width * np.arange(round(span) + 1), dtype=float)


@attrs.frozen(repr=False)
class Diet:
    r"""The proportions by weight of prey in predators' stomachs, with predators of all sizes together.

    The fit compares the proportions $p$ among those prey that are species of the model, and that are named for the
    predator in some year. Each gives the residual

    $$
    r = 2 \sqrt{n m} \, (\sqrt{p_{observed}} - \sqrt{p})
    $$

    Here $m$ is the proportion of the sample that these prey make up. Other prey are left out, and the fit names them.
    So diets tell how a predator chooses among the model's fish, and not how much it eats. The `interaction` of each
    pair is fitted, with a prior of sd 1.

    Parameters
    ----------
    proportions : Mapping or Series
        Proportions or weights by predator, year and prey, or by predator and prey for all the years together: nested,
        or a Series with these levels. A prey that is left out in one year has 0.
    sample_size : float or Mapping or Series
        $n$, the effective sample size: one value, one for each predator, or one for each predator and year. It is
        nearer to the number of hauls than to the number of stomachs.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.Diet({"pike": {"roach": 0.6, "perch": 0.3, "frogs": 0.1}}, sample_size=50)
    <Diet of 1 species>
    """

    proportions: Mapping[str, Mapping[Any, Any]] = attrs.field(converter=_as_samples)
    sample_size: float | Mapping[str, Any] = attrs.field(default=20.0, converter=as_nested, kw_only=True)

    def __attrs_post_init__(self) -> None:
        with located("Diet"):
            diets = self.proportions.values() if isinstance(self.proportions, Mapping) else [None]
            if not all(_has_levels(each, 1) or _has_levels(each, 2) for each in diets):
                raise InputError(
                    "proportions is not by predator and prey. Give it as in {'cod': {'herring': 0.7, 'sprat': 0.3}}, "
                    "or by year as in {'cod': {1990: {'herring': 0.7, 'sprat': 0.3}}}."
                )
            for predator in self.proportions:
                for year, proportions in self._samples(predator).items():
                    if others := [prey for prey in proportions if not isinstance(prey, str)]:
                        raise InputError(f"a prey of {predator!r} is {others[0]!r}. Give predator, year and prey.")
                    _check_sample(predator, year, proportions, self.sample_size)

    def __repr__(self) -> str:
        return f"<Diet of {len(self.proportions)} species>"

    def _samples(self, predator: str) -> Mapping[int | None, Mapping[str, float]]:
        """A predator's diets by year. None stands for all the years together."""
        diet = self.proportions[predator]
        return diet if _has_levels(diet, 2) else {None: diet}
