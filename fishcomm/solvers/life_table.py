"""The survival and spawning of a cohort of eggs through length intervals (Gislason et al. 2008, Eqs 11 to 18)."""

import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from fishcomm.biology.curves import evaluate
from fishcomm.biology.early_life import EarlyLife
from fishcomm.biology.fish import Curve, Fish, Grid
from fishcomm.biology.growth import YearsInGroups
from fishcomm.community.species import Species
from fishcomm.engine.labelled import Variable
from fishcomm.support import limits
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, Problems

UNBOUNDED_AGE = 1e6  # years; a finite end lets the last interval, which no fish outgrows, be treated like the rest


@attrs.frozen(kw_only=True)
class LifeCycles:
    """Arrays over `[species, interval]`, larvae first. Past a species' last interval, no time is spent."""

    species: Sequence[Species]
    fish: Sequence[tuple[Fish, Fish]]  # as larvae, and after settling
    edges: Floats
    length: Floats
    age: Floats  # at both ends of each interval, so one column longer
    mature_weight: Floats
    eggs: Floats  # a year for each fish, of either sex
    fishing: Floats
    other_mortality: Floats  # natural, from the schedule's processes
    feeding_larvae: float  # for each egg

    @property
    def larval_intervals(self) -> int:
        return len(self.fish[0][0].length)

    @property
    def settled(self) -> list[Fish]:
        return [fish for _, fish in self.fish]

    def with_rates(self, fishing: Floats, other_mortality: Floats, pace: Floats) -> "LifeCycles":
        """Each is `[species, interval]` after settling. `pace` is growth as a multiple of the growth curve's."""
        first, age = self.larval_intervals, self.age.copy()
        for row in np.flatnonzero((pace != 1).any(axis=1)):
            years = np.diff(age[row, first:])
            with np.errstate(divide="ignore"):  # fish that stop growing stay where they are for ever
                np.divide(years, pace[row], out=years, where=(years > 0) & (years < UNBOUNDED_AGE / 2))
            if age[row, -1] == UNBOUNDED_AGE:
                years[years.argmax()] = np.inf
            age[row, first + 1 :] = np.minimum(age[row, first] + np.cumsum(years), UNBOUNDED_AGE)
        larvae = ((0, 0), (first, 0))
        return attrs.evolve(
            self, age=age, fishing=np.pad(fishing, larvae), other_mortality=np.pad(other_mortality, larvae)
        )

    def mortality(self, larval: Curve, settled: Sequence[Curve]) -> Floats:
        """All natural mortality: that of the curves, and that of the processes."""
        rates = np.zeros(self.length.shape)
        for row, (larvae, fish), curve in zip(rates, self.fish, settled, strict=True):
            own = np.concatenate([evaluate(larval, larvae, "larval_mortality"), evaluate(curve, fish, "mortality")])
            row[: len(own)] = own
        return rates + self.other_mortality

    def variables(self, natural: Floats) -> dict[str, Variable]:
        """The life table, and what follows from it for each species."""
        years = np.diff(self.age)
        (before, lived), (unfished_before, unfished) = survival(natural + self.fishing, years), survival(natural, years)
        for species, rates, spans in zip(self.species, natural, years, strict=True):
            if rates @ spans < 50 and spans.max() > UNBOUNDED_AGE / 2:
                raise InputError(f"Species {species.name!r}: its largest fish never die. Give it a mortality above 0.")
        survivors = self.feeding_larvae * np.exp(-before)
        eggs = survivors * lived * self.eggs
        by_age_1 = (natural * np.diff(np.minimum(self.age, 1.0))).sum(axis=1)
        with np.errstate(all="ignore"):  # undefined for a species that never matures
            per_ssb = np.exp(-by_age_1) / (np.exp(-unfished_before) * unfished * self.mature_weight).sum(axis=1)

        def table(values: Floats, unit: str, meaning: str) -> Variable:
            return Variable(("species", "interval"), np.where(years > 0, values, np.nan), unit, meaning)

        def each(values: Sequence[object] | Floats, unit: str, meaning: str) -> Variable:
            return Variable(("species",), np.array(values), unit, meaning)

        return {
            "species": each([s.name for s in self.species], "", ""),
            "interval": Variable(("interval",), self.edges[:-1], "cm", "length at which the interval begins"),
            "habitat": each([s.habitat for s in self.species], "", "habitat"),
            "asymptotic_length": each([s.asymptotic_length for s in self.species], "cm", "asymptotic length"),
            "k": each([fish.k for _, fish in self.fish], "1/yr", "von Bertalanffy's K"),
            "net_reproductive_rate": each(eggs.sum(axis=1), "1", "net reproductive rate"),
            "recruits_per_ssb": each(per_ssb, "1/g", "survivors at age 1 over their lifetime SSB, unfished"),
            "length": table(self.length, "cm", "length in the middle of the interval"),
            "age": table(self.age[:, :-1], "yr", "age on entering the interval, from first feeding"),
            "natural_mortality": table(natural, "1/yr", "natural mortality"),
            "fishing_mortality": table(self.fishing, "1/yr", "fishing mortality"),
            "survivors": table(survivors, "1", "fish that enter the interval, for each egg"),
            "fish_years": table(survivors * lived, "yr", "time lived in the interval, for each egg"),
            "eggs": table(eggs, "1", "eggs laid in the interval, for each egg"),
        }


def survival(rates: Floats, years: Floats) -> tuple[Floats, Floats]:
    """The hazard met before each interval, and the mean years lived in it by a fish that enters."""
    hazard, before = rates * years, np.zeros(rates.shape)
    np.cumsum(hazard[:, :-1], axis=1, out=before[:, 1:])
    return before, np.divide(-np.expm1(-hazard), rates, out=years.copy(), where=rates > 0)


def life_cycles(
    species: Sequence[Species],
    early: EarlyLife,
    step: float,
    female_share: float,
    lifespans: Mapping[str, int],
) -> LifeCycles:
    """Along each species' growth curve, with no mortality yet."""
    _check(species, early)
    largest = max(each.asymptotic_length for each in species)
    limits.within("length intervals", largest / step, limits.STAGES, "Raise length_step.")
    limits.within("cohorts", len(species) * largest / step, limits.COHORTS, "Raise length_step.")
    larval = _edges(early.first_length, early.settling_length, step)
    edges, first = np.append(larval[:-1], _edges(early.settling_length, largest, step)), len(larval) - 1
    names = [f"{edge:g} cm" for edge in edges[:-1].tolist()]
    shape, larval_age = (len(species), len(names)), early.age_at(larval)
    length, age = np.ones(shape), np.full((shape[0], len(edges)), UNBOUNDED_AGE)
    mature_weight, eggs, fishes = np.zeros(shape), np.zeros(shape), []
    for row, each in enumerate(species):
        assert not isinstance(each.growth, YearsInGroups)
        assert each.maturity is not None
        assert each.fecundity is not None
        own = _edges(early.settling_length, each.asymptotic_length, step)
        span, middle = slice(first, first + len(own) - 1), (own[:-1] + own[1:]) / 2
        entered = each.growth.age_at(own[:-1])
        shift = larval_age[-1] - entered[0]  # Eq. 6: the growth curve starts where the larva left off
        larvae = _fish(each, names[:first], larval, early.age_at((larval[:-1] + larval[1:]) / 2))
        fish = _fish(each, names[span], own, each.growth.age_at(middle) + shift)
        fishes.append((larvae, fish))
        length[row, :first], length[row, span] = larvae.length, middle
        age[row, :first], age[row, span] = larval_age[:-1], entered + shift
        age[row] = np.minimum(age[row], lifespans.get(each.name, UNBOUNDED_AGE))
        mature = evaluate(each.maturity, fish, "maturity", most=1.0)
        mature_weight[row, span] = mature * fish.weight
        eggs[row, span] = female_share * mature * evaluate(each.fecundity, fish, "fecundity")
    return LifeCycles(
        species=species,
        fish=fishes,
        edges=edges,
        length=length,
        age=age,
        mature_weight=mature_weight,
        eggs=eggs,
        fishing=np.zeros(shape),
        other_mortality=np.zeros(shape),
        feeding_larvae=early.egg_survival * early.yolk_sac_survival,
    )


def _edges(start: float, stop: float, step: float) -> Floats:
    return np.append(start + step * np.arange(max(1, math.ceil((stop - start) / step - 1e-9))), stop)


def _fish(species: Species, names: Sequence[str], edges: Floats, age: Floats) -> Fish:
    length = (edges[:-1] + edges[1:]) / 2
    return Fish(
        species=species.name,
        weight=species.length_weight.weight(length),
        length=length,
        age=age,
        asymptotic_length=species.asymptotic_length,
        k=getattr(species.growth, "k", math.nan),
        length_weight=species.length_weight,
        group=np.arange(len(length)),
        grid=Grid("length", names, edges[:-1], edges[1:], length),
    )


def _check(species: Sequence[Species], early: EarlyLife) -> None:
    problems = Problems()
    for each in species:
        said = f"Species {each.name!r}: "
        if isinstance(each.growth, YearsInGroups):
            problems.add(f"{said}its growth is years in size groups, and a life table needs a curve. Give linf and k.")
        elif not each.asymptotic_length > early.settling_length:
            problems.add(
                f"{said}its asymptotic length is {each.asymptotic_length:g} cm, not above early_life.settling_length "
                f"({early.settling_length:g} cm). Lower that, or check the unit."
            )
        for role, column in (("maturity", "lmat"), ("fecundity", "eggs_per_gram")):
            if getattr(each, role) is None:
                problems.add(f"{said}{role} is missing. Give a column {column!r}, or life_history.{role}.")
    problems.raise_any()
