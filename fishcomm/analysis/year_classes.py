"""Year classes and numbers at age, under any model."""

from typing import TYPE_CHECKING

import numpy as np

from fishcomm.analysis.age_replay import Replay, check_replayable, is_steady
from fishcomm.engine.labelled import Variable, as_dataset
from fishcomm.engine.result import Result
from fishcomm.support import limits
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError, warn
from fishcomm.support.fields import INTEGER, POSITIVE_INTEGER
from fishcomm.support.scalars import python_arguments

if TYPE_CHECKING:
    import xarray as xr

DEFAULT_PLUS_GROUP_AGE = 20  # the default age of the plus group, where stages are size classes
MAX_AGE_FOLLOWED = 1000
EXTINCTION_THRESHOLD = 1e-15  # a year class has died out below this proportion of its peak abundance and biomass
# The groups in a replay of one year class: the current year's recruits, the year class itself, and all other fish.
RECRUITS, FOLLOWED, OTHERS = range(3)
AGE_MEANING = "age as the year starts: the year less the year of birth"


@python_arguments
def year_class(result: Result, species: str, born: int | None = None, *, max_age: int | None = None) -> "xr.Dataset":
    """Follow one year class of one species through its life, by replaying the result.

    Age is `year - born`. Numbers and sizes are those at the start of each year, so there are no fish at age 0, the year
    in which they recruit. At age $a$, with abundance $N$, recruits $R$ and deaths $D$ from all causes,

    $$
    N_{a+1} = N_a + R_a - D_a.
    $$

    With size classes, the spread of length at age is numerical diffusion and is not biological.

    Parameters
    ----------
    result : Result
        A result of time stepping or a steady state, without demographic stochasticity (`whole_fish`).
    species : str
        The species' name.
    born : int, optional
        The year of recruitment. In a steady state all year classes are alike, and it may be left out.
    max_age : int, optional
        The last age to give, in years. By default, until the run ends or the year class has died out.

    Returns
    -------
    xarray.Dataset
        By age: `numbers` (fish, also by stage), `abundance` and `recruits` (fish), `biomass`, `ssb` and `catch` (g),
        `mean_length` (cm) and `mean_weight` (g). By age and cause: `deaths` (fish) and `death_biomass` (g). Annual
        flows are NaN in the result's last year, which was not run.

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("newfoundland", {"years": 30}).run()
    >>> cod = fc.year_class(result, "Gm", born=10)
    >>> int(cod.year.sel(age=3)), bool(cod.abundance.sel(age=3) < cod.recruits.sum())
    (13, True)
    """
    check_replayable(result)
    index, years, steady = result.community.index(species), result.array("year"), is_steady(result)
    born = _year_of_birth(result, index, born)
    start = int(years[0]) if steady else max(born, _first_years(result)[index])
    first_age = 0 if steady else start - born
    last_age = MAX_AGE_FOLLOWED if steady else int(years[-1]) - born
    if max_age is not None:
        _check_max_age(max_age)
        if max_age < first_age:
            raise InputError(f"max_age is {max_age}, but this year class is first seen at age {first_age}. Raise it.")
        last_age = min(last_age, max_age)

    saved_year = int(years[years <= start][-1])
    replay = Replay(result, saved_year, 3)
    replay.skip(start - saved_year)
    groups, weight = replay.groups, replay.layout.weight[index]
    groups.numbers[OTHERS] = replay.total_numbers
    if first_age:
        groups.numbers[[FOLLOWED, OTHERS], index, first_age - 1] = replay.total_numbers[index, first_age - 1], 0.0
    numbers, deaths, recruits = [groups.numbers[FOLLOWED, index].copy()], [], []
    peak, ages = np.zeros(2), last_age - first_age + 1
    for age, invaders in enumerate(replay.years(ages if steady else min(ages, years[-1] - start)), first_age):
        deaths.append(groups.deaths(FOLLOWED if age else RECRUITS)[:, index])
        recruits.append(0.0 if age else groups.recruits[RECRUITS, index])
        groups.numbers[OTHERS if age else FOLLOWED] += groups.numbers[RECRUITS]
        groups.numbers[RECRUITS] = 0.0
        groups.numbers[OTHERS] += invaders
        survivors = groups.numbers[FOLLOWED, index].copy()
        peak = np.maximum(peak, amounts := np.array([survivors.sum(), survivors @ weight]))
        if age == last_age or (max_age is None and age and (amounts <= EXTINCTION_THRESHOLD * steady * peak).all()):
            break
        numbers.append(survivors)
    if steady and max_age is None and len(numbers) > MAX_AGE_FOLLOWED:
        warn(f"Some {species!r} outlive the {MAX_AGE_FOLLOWED} years that are followed. Check its mortality.")

    causes, by_process = result.array("cause"), np.full((len(numbers), len(replay.causes), len(weight)), np.nan)
    by_process[: len(deaths)] = np.reshape(deaths, (-1, *by_process.shape[1:]))
    by_cause = np.stack([by_process[:, np.equal(replay.causes, cause)].sum(axis=1) for cause in causes], axis=1)
    recruits_by_age = np.array([*recruits, np.nan][: len(numbers)])
    variables = _year_class_variables(result, index, first_age, np.array(numbers), by_cause, recruits_by_age)
    if not steady:
        variables["year"] = Variable(("age",), born + variables["age"].data)
    attributes = {"species": species, "born": born, "steady_state": int(steady)}
    attributes["arbitrary_units"] = int(result.about.arbitrary_units)
    return as_dataset(variables, attributes).set_coords(["length", "weight", *["year"] * (not steady)])


@python_arguments
def numbers_at_age(result: Result, *, max_age: int | None = None) -> "xr.DataArray":
    """Calculate numbers at age at the start of each year, by replaying the result. They sum to its `abundance`.

    Ages begin at 1, the fish that recruited during the year before, and the last age is a plus group. With size
    classes, the initial fish and any invaders have no known age. They are counted in the plus group, and the coordinate
    `unknown_age` says how many of them may still be younger than that.

    Parameters
    ----------
    result : Result
        A result of time stepping or a steady state, without demographic stochasticity (`whole_fish`).
    max_age : int, optional
        The age of the plus group, in years. By default the longest lifespan, or 20 with size classes.

    Returns
    -------
    xarray.DataArray
        Numbers of fish by year, species and age.

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("newfoundland", {"years": 5}).run()
    >>> fc.numbers_at_age(result, max_age=8).sizes["age"]
    8
    """
    check_replayable(result)
    years, steady, by_age = result.array("year"), is_steady(result), result.community.stages == "age"
    if max_age is None:
        max_age = len(result.array("stage")) if by_age else DEFAULT_PLUS_GROUP_AGE
    else:
        _check_max_age(max_age)
    shape = len(years), len(result.community.species)
    limits.check_memory_use("The numbers at age", shape[0] * shape[1] * max_age, "Lower max_age.")

    # Group `a` holds the fish of age `a`. Fish of unknown age have one group for each year in which some appear.
    appearances = set() if by_age or steady else {int(years[0]), *_first_years(result)}
    replay = Replay(result, int(years[0]), 1 + max_age + len(appearances))
    known_age_groups, unknown_age_groups = np.split(replay.groups.numbers, [1 + max_age])
    appearance_years = np.array(sorted(appearances), dtype=int)
    at_age, possibly_younger = np.zeros((*shape, max_age)), np.zeros(shape)

    def add_fish(fish: Floats, year: int) -> None:
        if by_age:
            stages = np.arange(fish.shape[1])
            known_age_groups[np.minimum(stages + 1, max_age), :, stages] += fish.T
        elif steady:
            known_age_groups[-1] += fish
        else:
            unknown_age_groups[appearance_years == year] += fish

    def record(row: int, year: int) -> None:
        unaged_totals = unknown_age_groups.sum(axis=2)
        at_age[row] = known_age_groups[1:].sum(axis=2).T
        at_age[row, :, -1] += unaged_totals.sum(axis=0)
        # Fish of unknown age were at least 1 year old when they appeared.
        possibly_younger[row] = unaged_totals[year - appearance_years + 1 < max_age].sum(axis=0)

    first, rows = int(years[0]), {year: row for row, year in enumerate(years.tolist())}
    add_fish(replay.total_numbers, first)
    record(0, first)
    for year, invaders in enumerate(replay.years(max_age - 1 if steady else years[-1] - first), first + 1):
        known_age_groups[-1] += known_age_groups[-2]
        known_age_groups[1:-1] = known_age_groups[:-2].copy()
        known_age_groups[0] = 0.0
        add_fish(invaders, year)
        if steady or year in rows:
            record(0 if steady else rows[year], year)

    variables = {
        "year": result.variables["year"],
        "species": result.variables["species"],
        "age": Variable(("age",), np.arange(1, max_age + 1), "yr", f"{AGE_MEANING}; the last is a plus group"),
        "unknown_age": Variable(
            ("year", "species"), possibly_younger, "fish", "fish in the plus group that may be younger"
        ),
        "numbers_at_age": Variable(("year", "species", "age"), at_age, "fish", "fish at the start of the year"),
    }
    return as_dataset(variables, {}).set_coords("unknown_age")["numbers_at_age"]


def _check_max_age(max_age: int) -> None:
    POSITIVE_INTEGER.check("max_age", max_age)
    limits.within("years of age", max_age, MAX_AGE_FOLLOWED, "Lower max_age.")


def _year_of_birth(result: Result, index: int, born: int | None) -> int:
    """Return the year of birth. Raise an InputError if the result holds no year class born in that year."""
    first, last = result.array("year")[[0, -1]].tolist()
    if born is not None:
        INTEGER.check("born", born)
    if is_steady(result):
        return int(first if born is None else born)
    species = result.community.species[index]
    first_year, by_age = _first_years(result)[index], result.community.stages == "age"
    earliest = first_year - (species.last_age or 0) * by_age
    if first_year > last or earliest >= last:
        raise InputError(f"No year class of {species.name!r} is in this run, which ends as {last} begins. Run longer.")
    if born is None or not earliest <= born < last:
        explanation = (
            "" if by_age or born is None or born >= last else f" Fish from before {first_year} have no known age."
        )
        raise InputError(
            f"born is {born}. For {species.name!r}, give a year from {earliest} to {last - 1}.{explanation}"
        )
    return int(born)


def _first_years(result: Result) -> list[int]:
    """The year in which each species is first in the run."""
    first = int(result.array("year")[0])
    return [first if each.arrival_year is None else max(first, each.arrival_year) for each in result.community.species]


def _year_class_variables(
    result: Result, index: int, first_age: int, numbers: Floats, deaths: Floats, recruits: Floats
) -> dict[str, Variable]:
    """A year class's output variables, from `numbers[age, stage]` and `deaths[age, cause, stage]`."""
    is_occupied = result.array("size_group_index")[index] >= 0
    weight, length, maturity = (result.array(name)[index, is_occupied] for name in ("weight", "length", "maturity"))
    numbers, deaths, causes = numbers[:, is_occupied], deaths[..., is_occupied], result.array("cause")
    abundance, death_biomass = numbers.sum(axis=1), deaths @ weight
    proportions = numbers / np.where(abundance > 0, abundance, np.nan)[:, None]
    catch = death_biomass[:, causes == "fishing"].sum(axis=1) + 0.0 * recruits  # NaN in a year that was not run
    age, by_cause = ("age",), ("age", "cause")
    return {
        "age": Variable(age, first_age + np.arange(len(numbers)), "yr", AGE_MEANING),
        "stage": result.variables["stage"]._replace(data=result.array("stage")[is_occupied]),
        "cause": result.variables["cause"],
        "length": Variable(("stage",), length, "cm", "length of one fish"),
        "weight": Variable(("stage",), weight, "g", "weight of one fish"),
        "numbers": Variable(("age", "stage"), numbers, "fish", "fish at the start of the year"),
        "abundance": Variable(age, abundance, "fish", "abundance"),
        "biomass": Variable(age, numbers @ weight, "g", "biomass"),
        "ssb": Variable(age, numbers @ (weight * maturity), "g", "spawning stock biomass"),
        "mean_length": Variable(age, proportions @ length, "cm", "mean length"),
        "mean_weight": Variable(age, proportions @ weight, "g", "mean weight"),
        "recruits": Variable(age, recruits, "fish", "recruits during the year"),
        "deaths": Variable(by_cause, deaths.sum(axis=2), "fish", "deaths during the year"),
        "death_biomass": Variable(by_cause, death_biomass, "g", "weight of the fish that died during the year"),
        "catch": Variable(age, catch, "g", "catch during the year"),
    }
