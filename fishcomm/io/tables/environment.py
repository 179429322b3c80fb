"""Reading an `Environment` from a table of seasons, or of seasons and habitats."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from fishcomm.biology.environment import CONDITION_RANGES, Environment
from fishcomm.io.tables.headers import Column, Vocabulary
from fishcomm.io.tables.reader import Source, read_table
from fishcomm.support.errors import InputError, Problems, located, unknown, warn
from fishcomm.support.fields import FINITE, NON_NEGATIVE, POSITIVE, POSITIVE_INTEGER, quantities, quantity
from fishcomm.support.scalars import python_arguments

# Columns that are skipped without a note.
IGNORED = ("step", "provenance")
VOCABULARY = Vocabulary(
    [
        Column("day", "day_of_year day doy"),
        Column("habitat", "habitat depth layer", kind=str),
        Column("light", "light irradiance relative_light"),
        Column("prey", "prey prey_per_m3 prey_density"),
        Column("temperature", "temperature temp", "°C"),
        Column("daylength", "daylength daylength_fraction"),
        Column("larval_survival", "larval_survival relative_larval_survival"),
    ]
)


@attrs.frozen(kw_only=True)
class LightLevels:
    """Habitats that differ only in light, each `ratio` times as bright as the one before."""

    count: int = quantity("", POSITIVE_INTEGER)
    brightest: float = quantity("", POSITIVE, default=1.0)
    ratio: float = quantity("", POSITIVE, default=2**0.5)

    def levels(self) -> list[float]:
        """The light level of each habitat, from the darkest to the brightest."""
        return [self.brightest * self.ratio ** (step + 1 - self.count) for step in range(min(self.count, 1000))]


@attrs.frozen(kw_only=True)
class EnvironmentSettings:
    """The keys of a scenario's `[environment]`.

    `factors` multiply the named variables. A variable listed in `constant` is replaced by its annual mean, or by 1 in
    the case of larval survival.
    """

    table: Any
    habitats: LightLevels | None = None
    factors: Mapping[str, float] = quantities("", NON_NEGATIVE, default=None)
    constant: tuple[str, ...] = ()
    step_days: float | None = quantity("d", POSITIVE, default=None)

    def build(self, notes: list[str]) -> Environment:
        """The environment of the table, with `factors` and `constant` applied."""
        environment = _read(self.table, self.habitats.levels() if self.habitats else None, self.step_days, notes)
        for name in (*(self.factors or ()), *self.constant):
            if name not in CONDITION_RANGES:
                raise unknown("environmental variable", name, CONDITION_RANGES)
        tables: dict[str, Any] = {
            name: environment.array(name) * (self.factors or {}).get(name, 1.0) for name in CONDITION_RANGES
        }
        for name in self.constant:
            tables[name][:] = 1.0 if name == "larval_survival" else tables[name].mean(axis=0)
        return attrs.evolve(environment, **tables)


@python_arguments
def read_environment(source: Source, light: Sequence[float] | None = None) -> Environment:
    """Read a seasonal environment for the foraging model from a table.

    Parameters
    ----------
    source : path or DataFrame
        A row for each `day_of_year`, evenly spaced through one year, and for each `habitat` if that is a column.
        `prey` (per m³) and `temperature` (°C) are required. `light`, `daylength` and `larval_survival` are as
        in `Environment`.
    light : sequence of float, optional
        The relative light level of each habitat. Give it if, and only if, the table has no column `light`.

    Returns
    -------
    Environment
        One season for each day in the table, centred on that day.

    Examples
    --------
    >>> import fishcomm as fc
    >>> import pandas as pd
    >>> table = pd.DataFrame({"day_of_year": [91, 274], "prey": [600, 50], "temperature": [7, 9]})
    >>> environment = fc.read_environment(table.assign(daylength=0.5, larval_survival=1), light=[0.01, 0.1, 1])
    >>> environment.seasons, environment.habitats, environment.step_days
    (2, 3, 182.5)
    """
    notes: list[str] = []
    environment = _read(source, light, None, notes)
    warn(*notes)
    return environment


def _read(source: Source, light: Sequence[float] | None, step_days: float | None, notes: list[str]) -> Environment:
    """The environment of a table, which must have one row for every combination of day and habitat."""
    table = read_table(source, VOCABULARY.recognises)
    notes += table.notes
    matches = VOCABULARY.match(table, notes, ignored=IGNORED)
    if missing := [name for name in ("day", "prey", "temperature") if name not in matches]:
        raise InputError(f"{table.source} has no column for {' or '.join(missing)}. Add it.")
    if ("light" in matches) == (light is not None):
        raise InputError(f"{table.source}: give the light either in a column 'light' or as habitats, and only once.")
    problems, records = Problems(), dict[tuple[float, str], dict[str, Any]]()
    for row in table.rows:
        record = {}
        for name, match in matches.items():
            with problems.gathered():
                if (value := match.read(table, row)) is None:
                    raise InputError(f"{table.place(row, match.index)} is missing. Missing is not zero: fill it in.")
                if name != "habitat":
                    CONDITION_RANGES.get(name, FINITE).check(table.place(row, match.index), value)
                record[name] = value
        if (
            len(record) == len(matches)
            and records.setdefault((record["day"], record.get("habitat", "")), record) is not record
        ):
            problems.add(f"{table.source}, row {row.line} repeats the day and habitat of an earlier row. Keep one.")
    problems.raise_any()
    days, habitats = (list(dict.fromkeys(part)) for part in zip(*records, strict=True))
    if gap := next(((day, habitat) for day in days for habitat in habitats if (day, habitat) not in records), None):
        raise InputError(f"{table.source} has no row for day {gap[0]:g} in the habitat {gap[1]!r}. Add it.")
    fields = {
        n: [[records[day, habitat][n] for habitat in habitats] for day in days]
        for n in CONDITION_RANGES
        if n in matches
    }
    for name, default in (("daylength", "half of every day"), ("larval_survival", "the same all year")):
        if name not in matches:
            notes.append(f"{table.source} has no column {name}, which is taken to be {default}.")
    with located(table.source):
        step = step_days or _season_length(days)
        arguments: dict[str, Any] = fields if light is None else {**fields, "light": [list(light)]}
        return Environment(**arguments, first_day=days[0] - step / 2, step_days=step)


def _season_length(days: Sequence[float]) -> float:
    """The length of a season in days. The days must be evenly spaced through one year."""
    step, gaps = 365 / len(days), np.diff([*days, days[0]]) % 365
    if len(days) > 1 and np.abs(gaps - step).max() > max(0.1 * step, 1.0):
        gap_index = int(np.abs(gaps - step).argmax())
        raise InputError(
            f"{gaps[gap_index]:g} days follow day {days[gap_index]:g}, and {len(days)} seasons need {step:.4g} each. "
            "Give the days in order and evenly spaced through one year."
        )
    return step
