"""Reading surveys' indices of biomass by species and year, from a table in long or wide form."""

import re
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from fishcomm.analysis.fitting.data import Survey
from fishcomm.io.tables.catch import GRAMS
from fishcomm.io.tables.cells import name_key
from fishcomm.io.tables.headers import note_unused_columns
from fishcomm.io.tables.labels import LABELS, Names, label_columns, label_in, other_columns, year_columns, year_in
from fishcomm.io.tables.reader import FRAME_NAME, Source, Table, read_table
from fishcomm.io.tables.rows import YEAR_HEADERS, Row, is_any_name
from fishcomm.support.errors import InputError, Problems, shortened_list, warn
from fishcomm.support.fields import NON_NEGATIVE
from fishcomm.support.scalars import python_arguments

LABEL_HEADERS = {
    **LABELS,
    "year": tuple(name for name in YEAR_HEADERS if name != "time"),
    "survey": ("survey", "surveyname"),
    "season": ("season",),
    "vessel": ("vessel", "ship"),
    "cv": ("cv", "indexcv", "cvindex", "cvpercent"),
    "timing": ("timing", "time", "timeofyear", "month", "quarter"),
    "first_age": ("firstage", "minage"),
}
NAME_ROLES = ("survey", "season", "vessel")  # together they name a survey
INDEX_HEADER = re.compile(
    r"(?:(?:survey|relative|mean|total|biomass|abundance)[\W_]*){0,2}(?:index|cpue|biomass|value|(?=k?g[\W_]+\w))"
    r"(?:(?:[\W_]+(?:in[\W_]+)?|(?=k?g[\W_]))(.*?)[)\]]?)?",
    re.IGNORECASE,
)
NOT_AN_INDEX = re.compile(r"(cv|se|sd|var|variance|lo|low|lower|hi|high|upper|ci|log)\d*(\b|_)", re.IGNORECASE)
NUMBERS = re.compile(r"(n|no|nos|num|numbers?|ind|individuals|fish|thousands|millions|abundance)(\b|_)", re.IGNORECASE)
MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
PERIODS = {"month": 12, "quarter": 4}  # in a year
MAX_USUAL_CV = 3.0  # a median above it must be a percentage
NOTED_SPREAD = 1.01 / 12  # yr, between the earliest and the latest timing of a series


class _IndexColumn(NamedTuple):
    """A column of indices, with what its header says of them, and the position of their cv."""

    position: int
    cv: int | None
    unit: str = ""
    species: str | None = None
    year: int | None = None


class _Record(NamedTuple):
    line: int
    value: float
    unit: str
    cv: float | None
    timing: float | None
    first_age: float | None


_Series = dict[int, _Record]  # by year


@python_arguments
def read_survey(source: Source, *, species: Sequence[str] | None = None) -> list[Survey]:
    """Read indices of biomass from a table, as `fit` takes them.

    An empty cell or an absent row is a year with no survey. It is never read as 0.

    Parameters
    ----------
    source : path or DataFrame
        In long form, the columns `year`, `species` and `index`. In wide form, `year` and a column for each species,
        or `species` and a column for each year. Either form may also have the columns `survey`, `unit`, `cv`,
        `first_age`, and `timing` (the proportion of the year that has passed), `month` or `quarter`.
    species : sequence of str, optional
        The names of the community's species. They are matched whatever their case, and any other name is refused.

    Returns
    -------
    list of Survey
        One for each survey that the table names, in its order. If it names none, the survey is named after the file
        or sheet.

    Examples
    --------
    >>> import fishcomm as fc
    >>> import pandas as pd
    >>> table = pd.DataFrame({"year": [1990, 1991], "species": "cod", "index": [12.1, 9.4], "month": "April"})
    >>> fc.read_survey(table)
    [<Survey 'survey': 2 values of 1 species>]
    """
    notes: list[str] = []
    surveys = read_surveys(source, [species] if isinstance(species, str) else species, notes)
    warn(*notes)
    return surveys


def read_surveys(source: Source, species: Sequence[str] | None, notes: list[str]) -> list[Survey]:
    is_frame = hasattr(source, "itertuples")  # whose years may be an index with no name
    table = read_table(source, lambda header: is_survey_header(header) or (is_frame and is_any_name(header)))
    notes += table.notes
    problems, surveys = Problems(), []
    for name, by_species in _records(table, species, notes).items():
        with problems.gathered():
            surveys.append(_survey(name, by_species, table.source, notes))
    problems.raise_any()
    if not surveys:
        raise InputError(f"{table.source} has no index: every value is missing.")
    return surveys


def is_survey_header(header: str) -> bool:
    return bool(INDEX_HEADER.fullmatch(header)) or any(name_key(header) in names for names in LABEL_HEADERS.values())


def is_survey_table(source: Source) -> bool:
    """Whether the table has years, and a column that names a survey or holds the species' index."""
    try:
        table = read_table(source, is_survey_header)
    except InputError:
        return False
    keys = set(map(name_key, table.headers))
    roles = {role for role, names in LABEL_HEADERS.items() if keys.intersection(names)}
    has_index = any(map(INDEX_HEADER.fullmatch, other_columns(table, {}).values()))
    return "year" in roles and ("survey" in roles or ("species" in roles and has_index))


def _records(table: Table, species: Sequence[str] | None, notes: list[str]) -> dict[str, dict[str, _Series]]:
    """The table's values by survey, species and year."""
    labels = label_columns(table, LABEL_HEADERS)
    columns = _index_columns(table, labels, notes)
    records, lines = dict[str, dict[str, _Series]](), dict[tuple[str, str, int], int]()
    problems, names, surveys = Problems(), Names(table.source, species, notes), Names(table.source, None, notes)
    unnamed = "survey" if table.source == FRAME_NAME else Path(table.source.rpartition("#")[2]).stem
    for row in table.rows:
        for column in columns:
            with problems.gathered():
                parts = [label_in(table, row, labels[role]) for role in NAME_ROLES if role in labels]
                survey = surveys.of(" ".join(parts) or unnamed, "")
                place = table.source if column.species else table.place(row, labels["species"])
                name = names.of(column.species or label_in(table, row, labels["species"]), place)
                year = year_in(table, row, labels["year"]) if column.year is None else column.year
                if (survey, name, year) in lines:
                    raise InputError(
                        f"{table.source}, row {row.line} repeats the index of {name!r} in {year}, which row "
                        f"{lines[survey, name, year]} gives. Keep one, or give each its own name in a column 'survey'."
                    )
                lines[survey, name, year] = row.line
                if record := _record(table, row, column, labels):
                    records.setdefault(survey, {}).setdefault(name, {})[year] = record
    problems.raise_any()
    return records


def _index_columns(table: Table, labels: dict[str, int], notes: list[str]) -> list[_IndexColumn]:
    others, cv = other_columns(table, labels), labels.get("cv")
    if "year" in labels and "species" in labels:
        columns = [_long_column(table, others, cv)]
    elif "year" in labels:
        if index := next(filter(INDEX_HEADER.fullmatch, others.values()), None):
            raise InputError(f"{table.source} does not say what {index!r} is an index of. Add a column 'species'.")
        columns = _species_columns(others, cv)
    else:
        columns = [_IndexColumn(index, cv, year=year) for index, year in year_columns(others).items()]
    if not columns or not labels.keys() & {"year", "species"}:
        raise InputError(
            f"{table.source} has the columns {shortened_list(table.headers, 10)}. Give year, species and index, or "
            "year and a column for each species."
        )
    used = {*labels.values(), *(column.position for column in columns), *(column.cv for column in columns)}
    note_unused_columns(table, used, notes, [role for role in LABEL_HEADERS if role not in labels])
    return columns


def _long_column(table: Table, headers: dict[int, str], cv: int | None) -> _IndexColumn:
    """The column of indices. One that is called an index is preferred to such as `biomass`."""
    matches = {index: INDEX_HEADER.fullmatch(header) for index, header in headers.items()}
    found = [_IndexColumn(index, cv, match[1] or "") for index, match in matches.items() if match]
    found = [column for column in found if not NOT_AN_INDEX.match(column.unit)]
    found = [column for column in found if "index" in headers[column.position].lower()] or found
    if len(found) != 1:
        raise InputError(
            f"{table.source} has {len(found) or 'no'} columns of an index among {shortened_list(table.headers, 10)}. "
            "Give one, headed 'index'."
        )
    return found[0]


def _species_columns(headers: dict[int, str], cv: int | None) -> list[_IndexColumn]:
    """The columns headed by a species, as in `cod` or `cod (kg/tow)`. A column `cod_cv` belongs to one of them."""
    columns, by_key = [], {name_key(header): index for index, header in headers.items()}
    for index, header in headers.items():
        match = re.fullmatch(r"(.+?)\s*[(\[](.+)[)\]]", header)
        has_unit = match and (_weight_and_effort(match[2]) or NUMBERS.match(match[2]) or "/" in match[2])
        name, unit = match.groups() if match and has_unit else (header, "")
        own_cv = by_key.get(f"{name_key(name)}cv", by_key.get(f"cv{name_key(name)}", cv))
        columns.append(_IndexColumn(index, own_cv, unit, name))
    return [column for column in columns if all(column.position != other.cv for other in columns)]


def _record(table: Table, row: Row, column: _IndexColumn, labels: dict[str, int]) -> _Record | None:
    def number(position: int | None) -> float | None:
        if position is None or (value := table.number(row, position)) is None:
            return None
        NON_NEGATIVE.check(table.place(row, position), value)
        return value

    if (index := number(column.position)) is None:
        return None
    unit = table.text(row, labels["unit"]) if "unit" in labels else None
    if unit and column.unit and _factor(unit, column.unit) != 1:
        raise InputError(
            f"{table.source}, row {row.line}: the index is said to be in {column.unit!r} and in {unit!r}. "
            "Keep the right one."
        )
    cv = number(column.cv)
    if cv and column.cv is not None and re.search("%|percent", table.headers[column.cv], re.IGNORECASE):
        cv /= 100
    timing = _timing(table, row, labels["timing"]) if "timing" in labels else None
    return _Record(row.line, index, unit or column.unit, cv, timing, number(labels.get("first_age")))


def _timing(table: Table, row: Row, column: int) -> float | None:
    """The proportion of the year that has passed. A month or a quarter stands for its middle."""
    if (text := table.text(row, column)) is None:
        return None
    key, periods = name_key(text), PERIODS.get(name_key(table.headers[column]))
    if months := [number for number, month in enumerate(MONTHS) if len(key) > 2 and month.startswith(key)]:
        return (months[0] + 0.5) / 12
    if re.fullmatch("q[1-4]", key):
        return (int(key[1]) - 0.5) / 4
    value = table.number(row, column)
    assert value is not None
    if periods and value in range(1, periods + 1):
        return (value - 0.5) / periods
    if not periods and 0 <= value <= 1:
        return value
    fix = "the proportion of the year that has passed, from 0 to 1, or head the column 'month' or 'quarter'"
    raise InputError(
        f"{table.place(row, column)} is {text}. Give {f'a whole number from 1 to {periods}' if periods else fix}."
    )


def _survey(name: str, by_species: dict[str, _Series], source: str, notes: list[str]) -> Survey:
    """One survey, with one unit, timing and first age for each species."""
    where, records = f"{source}, survey {name!r}", [r for series in by_species.values() for r in series.values()]
    index, units, first_ages = {}, {}, {}
    for species, series in by_species.items():
        units[species], index[species] = _in_one_unit(series, source, species, notes)
        ages = {record.first_age: record.line for record in series.values() if record.first_age is not None}
        if len(ages) > 1:
            raise _changed(source, species, "first_age", *((f"{age:g}", line) for age, line in ages.items()))
        first_ages[species] = next(iter(ages), 0.0)
    if counted := [species for species, unit in units.items() if NUMBERS.match(unit)]:
        notes.append(
            f"{where}: the index of {shortened_list(counted, 8)} seems to be in numbers, but is fitted as biomass. "
            "Multiply it by each year's mean weight."
        )
    if (given := [record.cv for record in records if record.cv]) and median(given) > MAX_USUAL_CV:
        raise InputError(f"{where}: the median cv is {median(given):g}. Give 0.2 for 20%, or head it 'cv (%)'.")
    cv = {
        species: by_year
        for species, series in by_species.items()
        if (by_year := {year: record.cv for year, record in series.items() if record.cv is not None})
    }
    if blank := [species for species in cv if any(i and year not in cv[species] for year, i in index[species].items())]:
        notes.append(f"{where}: a year with no cv takes the mean of the others, for {shortened_list(blank, 8)}.")
    unit = " or ".join(dict.fromkeys(filter(None, units.values())))
    return Survey(name, index, _times(by_species, where, notes), cv or None, first_age=first_ages, unit=unit)


def _times(by_species: dict[str, _Series], where: str, notes: list[str]) -> dict[str, float]:
    """Each species' mean timing. One that has none takes the survey's."""
    given = {
        species: times
        for species, series in by_species.items()
        if (times := [record.timing for record in series.values() if record.timing is not None])
    }
    if not given:
        notes.append(f"{where} has no timing or month, so it is taken to be at the start of the year.")
    if varied := [
        f"{name} ({min(t):.2g} to {max(t):.2g})" for name, t in given.items() if max(t) - min(t) > NOTED_SPREAD
    ]:
        notes.append(f"{where}: the timing differs between years, and its mean is used: {shortened_list(varied, 8)}.")
    pooled = [time for times in given.values() for time in times] or [0.0]
    return {species: round(fmean(given.get(species, pooled)), 6) for species in by_species}


def _in_one_unit(series: _Series, source: str, species: str, notes: list[str]) -> tuple[str, dict[int, float]]:
    """The first unit that a series states, and its values in that unit."""
    lines = {record.unit: record.line for record in reversed(series.values()) if record.unit}
    first, factors = min(lines, key=lines.__getitem__, default=""), {"": 1.0}
    for unit, line in lines.items():
        if (factor := _factor(unit, first)) is None:
            raise _changed(source, species, "unit", (first, lines[first]), (unit, line))
        if factor != 1:
            notes.append(f"{source}, from row {line}: the index of {species!r} is converted from {unit} to {first}.")
        factors[unit] = factor
    return first, {year: record.value * factors[record.unit] for year, record in sorted(series.items())}


def _changed(source: str, species: str, field: str, *values_and_lines: tuple[str, int]) -> InputError:
    (before, first_line), (after, line), *_ = values_and_lines
    return InputError(
        f"{source}, row {line}: the {field} of {species!r} is {after!r}, but {before!r} in row {first_line}. "
        "Keep one, or give each period its own name in a column 'survey'."
    )


def _factor(unit: str, target: str) -> float | None:
    """What converts from one unit to the other, if they are the same or differ only in their weight."""
    if name_key(unit) == name_key(target):
        return 1.0
    given, wanted = _weight_and_effort(unit), _weight_and_effort(target)
    return given[0] / wanted[0] if given and wanted and given[1] == wanted[1] else None


def _weight_and_effort(unit: str) -> tuple[float, str] | None:
    """The grams and the unit of effort in such as "kg/tow", "kg_per_tow" or "t"."""
    weight, *effort = map(name_key, re.split(r"/|[\W_]per[\W_]", unit, maxsplit=1))
    return (GRAMS[weight], "".join(effort)) if weight in GRAMS else None
