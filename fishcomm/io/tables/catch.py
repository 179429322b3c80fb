"""Reading catches by species and year, from a table in long or wide form."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fishcomm.io.tables.cells import name_key
from fishcomm.io.tables.headers import UNITS, match_names, note_unused_columns
from fishcomm.io.tables.labels import LABELS, Names, label_columns, label_in, other_columns, year_columns, year_in
from fishcomm.io.tables.reader import Source, Table, read_table
from fishcomm.io.tables.rows import Row, is_any_name
from fishcomm.support.errors import InputError, Problems, located, shortened_list, unknown, warn
from fishcomm.support.fields import NON_NEGATIVE
from fishcomm.support.scalars import python_arguments

Catches = dict[str, dict[int, float]]

LABEL_HEADERS = {**LABELS, "fleet": ("fleet", "gear")}
CATCH_HEADER = re.compile(r"(?:total[\W_]*)?catch(?:es)?(?:[\W_]+(?:in[\W_]+)?(.*?)[)\]]?)?", re.IGNORECASE)
# Mg is not mg, and a ton or Mt has several meanings, so none of them is accepted.
GRAMS = {
    **{name: grams for name, grams in UNITS["g"].items() if name != "mg"},
    **dict.fromkeys(("kilogram", "kilograms"), 1e3),
    **dict.fromkeys(("tonne", "metricton", "metrictons", "metrictonnes"), 1e6),
    **dict.fromkeys(("1000t", "000t", "thousandt", "1000tonnes", "000tonnes", "thousandtonnes", "kilotonnes"), 1e9),
}
UNIT_NAMES = "g, kg, t, kt or lb"


class _CatchColumn(NamedTuple):
    """A column of catches, with what its header says of them."""

    position: int
    unit: str = ""
    species: str | None = None
    year: int | None = None


@python_arguments
def read_catch(
    source: Source, unit: str | None = None, *, fleet: str | None = None, species: Sequence[str] | None = None
) -> dict[str, dict[int, float]]:
    """Read catches from a table, as `Fleet(catch=...)` takes them.

    An empty cell or an absent row is a year with no record, and gets a warning. It is never read as 0.

    Parameters
    ----------
    source : path or DataFrame
        In long form, the columns `year`, `species` and `catch`. In wide form, `year` and a column for each species,
        or `species` and a column for each year. Either form may also have the columns `fleet` and `unit`.
    unit : str, optional
        "g", "kg", "t", "kt" or "lb". It is needed unless the table has a column `unit`, or has the unit in its
        headers, as in `catch_t`, `Catch (tonnes)` or `cod (kg)`.
    fleet : str, optional
        The fleet whose rows are read, where the table has several.
    species : sequence of str, optional
        The names of the community's species. They are matched whatever their case, and any other name is refused.

    Returns
    -------
    dict
        The catch in g, by species and then by year.

    Examples
    --------
    >>> import fishcomm as fc
    >>> import pandas as pd
    >>> table = pd.DataFrame({"year": [1990, 1991], "species": "cod", "catch_t": [120, 95.5]})
    >>> fc.read_catch(table)
    {'cod': {1990: 120000000.0, 1991: 95500000.0}}
    """
    notes: list[str] = []
    by_fleet = catches_by_fleet(source, unit, [species] if isinstance(species, str) else species, notes)
    if fleet is not None and None in by_fleet:
        raise InputError(f"fleet is {fleet!r}, but the table has no column 'fleet'. Add one, or leave fleet out.")
    catches = catches_of(fleet, by_fleet, notes)
    warn(*notes)
    return catches


def read_fleet_catch(source: Source, unit: str | None, fleet: str, species: Sequence[str], notes: list[str]) -> Catches:
    """The catches of a scenario's fleet: its own rows, or all of them if the table names no fleets."""
    by_fleet = catches_by_fleet(source, unit, species, notes)
    return catches_of(None if None in by_fleet else fleet, by_fleet, notes)


def read_fitted_catches(source: Source, species: Sequence[str], notes: list[str]) -> dict[str | None, Catches]:
    """The catches for a fit, by fleet. The fit itself says which years have no record."""
    by_fleet = catches_by_fleet(source, None, species, notes)
    if not any(series for catches in by_fleet.values() for series in catches.values()):
        raise InputError("The table has no catch: every value is missing.")
    return {fleet: {name: each for name, each in catches.items() if each} for fleet, catches in by_fleet.items()}


def catches_of(fleet: str | None, by_fleet: dict[str | None, Catches], notes: list[str]) -> Catches:
    """The catches of one fleet, with a note of the years that they lack."""
    names = [name for name in by_fleet if name is not None]
    if fleet is None and len(names) > 1:
        raise InputError(f"The table has the fleets {shortened_list(names, 8)}. Choose one, as in fleet={names[0]!r}.")
    if fleet is not None and not (matched := match_names([str(fleet)], names, "The catch table", notes)):
        raise unknown("fleet of the catch table", str(fleet), names)
    catches = next(iter(by_fleet.values())) if fleet is None else by_fleet[matched[str(fleet)]]
    years = {year for series in catches.values() for year in series}
    if not years:
        raise InputError(f"The table has no catch{f' for {fleet!r}' * bool(fleet)}: every value is missing.")
    first, last = min(years), max(years)
    if gaps := [f"{name} ({n})" for name, series in catches.items() if (n := last - first + 1 - len(series))]:
        notes.append(
            f"Some years from {first} to {last} have no catch: {shortened_list(gaps, 10)}. In such a year a species "
            "keeps the F of the year before. Write 0 if none was caught."
        )
    return {name: dict(sorted(series.items())) for name, series in catches.items() if series}


def catches_by_fleet(
    source: Source, unit: str | None, species: Sequence[str] | None, notes: list[str]
) -> dict[str | None, Catches]:
    """Every catch in the table, in g. The only fleet is None if the table names none."""
    if unit is not None:
        _grams_in(unit)
    is_frame = hasattr(source, "itertuples")  # whose years may be an index with no name
    table = read_table(source, lambda header: is_catch_header(header) or (is_frame and is_any_name(header)))
    notes += table.notes
    labels = label_columns(table, LABEL_HEADERS)
    columns = _catch_columns(table, labels, notes)
    by_fleet, lines = dict[str | None, Catches](), dict[tuple[str | None, str, int], int]()
    problems, names, fleets = Problems(), Names(table.source, species, notes), Names(table.source, None, notes)
    for row in table.rows:
        for column in columns:
            with problems.gathered():
                fleet = fleets.of(label_in(table, row, labels["fleet"]), "") if "fleet" in labels else None
                place = table.source if column.species else table.place(row, labels["species"])
                name = names.of(column.species or label_in(table, row, labels["species"]), place)
                year = year_in(table, row, labels["year"]) if column.year is None else column.year
                if (fleet, name, year) in lines:
                    raise InputError(
                        f"{table.source}, row {row.line} repeats the catch of {name!r} in {year}, which row "
                        f"{lines[fleet, name, year]} gives. Keep one value, or add them up."
                    )
                lines[fleet, name, year] = row.line
                series = by_fleet.setdefault(fleet, {}).setdefault(name, {})
                if (catch := table.number(row, column.position)) is not None:
                    NON_NEGATIVE.check(table.place(row, column.position), catch)
                    series[year] = catch * _grams_in_cell(table, row, column, labels.get("unit"), unit)
    problems.raise_any()
    return by_fleet


def is_catch_header(header: str) -> bool:
    return bool(CATCH_HEADER.fullmatch(header)) or any(name_key(header) in names for names in LABEL_HEADERS.values())


def has_catch_unit(header: str) -> bool:
    """Whether a header is a name with a unit of weight, as in `cod (t)`."""
    return bool(_species_column(0, header).unit)


def _catch_columns(table: Table, labels: dict[str, int], notes: list[str]) -> list[_CatchColumn]:
    others = other_columns(table, labels)
    if "year" in labels and "species" in labels:
        columns = [_long_column(table, others)]
    elif "year" in labels:
        if catch := next(filter(CATCH_HEADER.fullmatch, others.values()), None):
            raise InputError(f"{table.source} does not say what {catch!r} is a catch of. Add a column 'species'.")
        columns = [_species_column(index, header) for index, header in others.items()]
    else:
        columns = [_CatchColumn(index, year=year) for index, year in year_columns(others).items()]
    if not columns or not labels.keys() & {"year", "species"}:
        raise InputError(
            f"{table.source} has the columns {shortened_list(table.headers, 10)}. Give year, species and catch, or "
            "year and a column for each species."
        )
    used = {*labels.values(), *(column.position for column in columns)}
    note_unused_columns(table, used, notes, [role for role in LABEL_HEADERS if role not in labels])
    return columns


def _long_column(table: Table, headers: dict[int, str]) -> _CatchColumn:
    """The column of catches. One with a known unit, or with none, is preferred to such as `catch_cv`."""
    matches = {index: CATCH_HEADER.fullmatch(header) for index, header in headers.items()}
    found = [_CatchColumn(index, match[1] or "") for index, match in matches.items() if match]
    found = [column for column in found if _unit_key(column.unit) in ("", *GRAMS)] or found
    if len(found) != 1:
        raise InputError(
            f"{table.source} has {len(found) or 'no'} columns of catch among {shortened_list(table.headers, 10)}. "
            "Give one, such as 'catch_t', for the landings and dead discards together."
        )
    return found[0]


def _species_column(index: int, header: str) -> _CatchColumn:
    """A column headed by a species, perhaps with a unit. Anything else in brackets is part of the name."""
    match = re.fullmatch(r"(.+?)\s*[(\[\uff08](.+)[)\]\uff09]", header) or re.fullmatch(r"(.+)_([a-z]+)", header)
    if match and _unit_key(match[2]) in (*GRAMS, "mg", "mt", "ton", "tons"):
        return _CatchColumn(index, match[2], match[1])
    return _CatchColumn(index, species=header)


def _grams_in_cell(table: Table, row: Row, column: _CatchColumn, unit_column: int | None, given: str | None) -> float:
    """The grams in one unit of a cell. The header, the row and the caller must agree, where they state a unit."""
    place = f"{table.source}, column {table.headers[column.position]!r}"
    in_row = None
    if unit_column is not None:
        place, in_row = f"{table.source}, row {row.line}", table.text(row, unit_column)
    units = [unit for unit in (column.unit, in_row, given) if unit]
    with located(place):
        if not units:
            raise InputError(
                f"the catch has no unit. Put {UNIT_NAMES} in the header, as in 'catch (t)', or in a column 'unit', or "
                "give it as unit (catch_unit in a scenario)."
            )
        if len(factors := set(map(_grams_in, units))) > 1:
            raise InputError(f"the catch is said to be in {' and in '.join(map(repr, units))}. Keep the right one.")
    return factors.pop()


def _unit_key(unit: str) -> str:
    return name_key(re.sub(r"(/|\sper\s)\s*(y|yr|year)$", "", unit))


def _grams_in(unit: str) -> float:
    if not isinstance(unit, str) or _unit_key(unit) not in GRAMS:
        raise InputError(f"the unit of catch {unit!r} is not known. Give a weight in {UNIT_NAMES}, where t is 1000 kg.")
    return GRAMS[_unit_key(unit)]
