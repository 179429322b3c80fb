"""The life table: survival and spawning from the egg, by length interval (Gislason et al. 2008, Eqs 11 to 18)."""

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
    """Each species' life as `[species, interval]` arrays, larvae first. Intervals past its last take no time."""

    species: Sequence[Species]
    fish: Sequence[tuple[Fish, Fish]]  # as larvae, and after settling
    edges: Floats
    length: Floats
    age: Floats  # at both ends of each interval, so one column longer
    mature_weight: Floats
    eggs: Floats  # per year and per fish of either sex
    fishing: Floats
    other_mortality: Floats  # natural, from the schedule's processes
    feeding_larvae: float  # the proportion of eggs that survive to first feeding

    @property
    def larval_intervals(self) -> int:
        return len(self.fish[0][0].length)

    @property
    def settled(self) -> list[Fish]:
        return [fish for _, fish in self.fish]

    def with_rates(self, fishing: Floats, other_mortality: Floats, relative_growth: Floats) -> "LifeCycles":
        """Return a copy with these `[species, interval]` rates after settlement.

        `relative_growth` is the growth rate as a multiple of the growth curve's.
        """
        first, age = self.larval_intervals, self.age.copy()
        for row in np.flatnonzero((relative_growth != 1).any(axis=1)):
            years = np.diff(age[row, first:])
            with np.errstate(divide="ignore"):  # fish that stop growing stay where they are for ever
                np.divide(years, relative_growth[row], out=years, where=(years > 0) & (years < UNBOUNDED_AGE / 2))
            if age[row, -1] == UNBOUNDED_AGE:
                years[years.argmax()] = np.inf
            age[row, first + 1 :] = np.minimum(age[row, first] + np.cumsum(years), UNBOUNDED_AGE)
        larvae = ((0, 0), (first, 0))
        return attrs.evolve(
            self, age=age, fishing=np.pad(fishing, larvae), other_mortality=np.pad(other_mortality, larvae)
        )

    def mortality(self, larval: Curve, settled: Sequence[Curve]) -> Floats:
        """Return the total natural mortality rate: that of the curves plus that of the processes."""
        rates = np.zeros(self.length.shape)
        for row, (larvae, fish), curve in zip(rates, self.fish, settled, strict=True):
            from_curves = np.concatenate(
                [evaluate(larval, larvae, "larval_mortality"), evaluate(curve, fish, "mortality")]
            )
            row[: len(from_curves)] = from_curves
        return rates + self.other_mortality

    def variables(self, natural: Floats) -> dict[str, Variable]:
        """Return the life table under the natural mortality rates `natural`, and each species' totals."""
        years = np.diff(self.age)
        (cumulative_z, lived), (unfished_z, unfished_lived) = (
            survival(natural + self.fishing, years),
            survival(natural, years),
        )
        for species, rates, spans in zip(self.species, natural, years, strict=True):
            if rates @ spans < 50 and spans.max() > UNBOUNDED_AGE / 2:
                raise InputError(f"Species {species.name!r}: its largest fish never die. Give it a mortality above 0.")
        survivors = self.feeding_larvae * np.exp(-cumulative_z)
        eggs = survivors * lived * self.eggs
        by_age_1 = (natural * np.diff(np.minimum(self.age, 1.0))).sum(axis=1)
        with np.errstate(all="ignore"):  # undefined for a species that never matures
            per_ssb = np.exp(-by_age_1) / (np.exp(-unfished_z) * unfished_lived * self.mature_weight).sum(axis=1)

        def by_interval(values: Floats, unit: str, meaning: str) -> Variable:
            return Variable(("species", "interval"), np.where(years > 0, values, np.nan), unit, meaning)

        def by_species(values: Sequence[object] | Floats, unit: str, meaning: str) -> Variable:
            return Variable(("species",), np.array(values), unit, meaning)

        return {
            "species": by_species([s.name for s in self.species], "", ""),
            "interval": Variable(("interval",), self.edges[:-1], "cm", "length at which the interval begins"),
            "habitat": by_species([s.habitat for s in self.species], "", "habitat"),
            "asymptotic_length": by_species([s.asymptotic_length for s in self.species], "cm", "asymptotic length"),
            "k": by_species([fish.k for _, fish in self.fish], "1/yr", "von Bertalanffy's K"),
            "net_reproductive_rate": by_species(eggs.sum(axis=1), "1", "net reproductive rate"),
            "recruits_per_ssb": by_species(per_ssb, "1/g", "survivors at age 1 over their lifetime SSB, unfished"),
            "length": by_interval(self.length, "cm", "length in the middle of the interval"),
            "age": by_interval(self.age[:, :-1], "yr", "age on entering the interval, from first feeding"),
            "natural_mortality": by_interval(natural, "1/yr", "natural mortality"),
            "fishing_mortality": by_interval(self.fishing, "1/yr", "fishing mortality"),
            "survivors": by_interval(survivors, "1", "fish that enter the interval, per egg"),
            "fish_years": by_interval(survivors * lived, "yr", "time lived in the interval, per egg"),
            "eggs": by_interval(eggs, "1", "eggs laid in the interval, per egg"),
        }


def survival(rates: Floats, years: Floats) -> tuple[Floats, Floats]:
    """Return the cumulative mortality before each interval, and the mean years lived in it by a fish that enters."""
    interval_z, cumulative_z = rates * years, np.zeros(rates.shape)
    np.cumsum(interval_z[:, :-1], axis=1, out=cumulative_z[:, 1:])
    return cumulative_z, np.divide(-np.expm1(-interval_z), rates, out=years.copy(), where=rates > 0)


def life_cycles(
    species: Sequence[Species],
    early: EarlyLife,
    step: float,
    female_share: float,
    lifespans: Mapping[str, int],
) -> LifeCycles:
    """Return the life cycles along each species' growth curve, with no mortality yet."""
    _check_species(species, early)
    largest = max(each.asymptotic_length for each in species)
    limits.within("length intervals", largest / step, limits.CLASSES_PER_SPECIES, "Raise length_step.")
    limits.within("cohorts", len(species) * largest / step, limits.CLASSES, "Raise length_step.")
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
        settled_edges = _edges(early.settling_length, each.asymptotic_length, step)
        span, middle = slice(first, first + len(settled_edges) - 1), (settled_edges[:-1] + settled_edges[1:]) / 2
        entry_age = each.growth.age_at(settled_edges[:-1])
        shift = larval_age[-1] - entry_age[0]  # Eq. 6: the growth curve starts where the larva left off
        larvae = _fish_in_intervals(each, names[:first], larval, early.age_at((larval[:-1] + larval[1:]) / 2))
        fish = _fish_in_intervals(each, names[span], settled_edges, each.growth.age_at(middle) + shift)
        fishes.append((larvae, fish))
        length[row, :first], length[row, span] = larvae.length, middle
        age[row, :first], age[row, span] = larval_age[:-1], entry_age + shift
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
    """Return the edges of intervals of width `step`. The last may be shorter, so that it ends at `stop`."""
    return np.append(start + step * np.arange(max(1, math.ceil((stop - start) / step - 1e-9))), stop)


def _fish_in_intervals(species: Species, names: Sequence[str], edges: Floats, age: Floats) -> Fish:
    """Return the species' fish at the midpoint of each length interval."""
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


def _check_species(species: Sequence[Species], early: EarlyLife) -> None:
    """Refuse species that lack the growth curve, maturity or fecundity that a life table needs."""
    problems = Problems()
    for each in species:
        prefix = f"Species {each.name!r}: "
        if isinstance(each.growth, YearsInGroups):
            problems.add(
                f"{prefix}its growth is years in size groups, and a life table needs a curve. "
                "Give it von Bertalanffy growth (linf and k)."
            )
        elif not each.asymptotic_length > early.settling_length:
            problems.add(
                f"{prefix}its asymptotic length is {each.asymptotic_length:g} cm, not above early_life.settling_length "
                f"({early.settling_length:g} cm). Lower that, or check the unit."
            )
        for role, column in (("maturity", "lmat"), ("fecundity", "eggs_per_gram")):
            if getattr(each, role) is None:
                problems.add(
                    f"{prefix}{role} is missing. Set the species' {role}, "
                    f"or life_history.{role} in a scenario file, or {column!r} in a species table."
                )
    problems.raise_any()
