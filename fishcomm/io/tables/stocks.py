"""Reading tables of fish stocks whose natural mortality M is to be estimated or has been measured."""

from collections.abc import Iterable, Mapping

import attrs

from fishcomm.analysis.mortality.stocks import Stock
from fishcomm.biology.estimators.inputs import INPUTS
from fishcomm.io.tables.cells import name_key
from fishcomm.io.tables.headers import UNITS, Column, Match, Vocabulary, read_cells
from fishcomm.io.tables.reader import Source, Table, read_table
from fishcomm.io.tables.rows import Row
from fishcomm.support.errors import InputError, Problems, located, unknown, warn
from fishcomm.support.fields import POSITIVE, names

_HEADERS = {
    "length": "length L length_mid",
    "linf": "linf L∞ Loo asymptotic_length",
    "k": "k vbk k_vb",
    "t0": "t0 tzero",
    "age": "age",
    "tmax": "tmax max_age amax longevity",
    "tmat": "tmat age_at_maturity amat tm50 mat_age age_mat maturity_age",
    "weight": "weight W",
    "dry_weight": "dry_weight Wdry",
    "winf": "winf W∞ asymptotic_weight",
    "kw": "kw",
    "b": "b",
    "temperature": "temperature temp T",
    "gsi": "gsi",
    "survival": "survival p",
    "energy": "energy E",
}
_NUMBER_COLUMNS = (
    *(Column(name, headers, INPUTS[name].unit) for name, headers in _HEADERS.items()),
    Column("m", "M natural_mortality M2", "1/yr"),
    Column("lmat", "lmat maturity_length", "cm"),
    Column("eggs_per_gram", "eggs_per_gram relative_fecundity"),
)
_TEXT_HEADERS = ("name stock", "common_name", "genus", "species", "family", "habitat", "length_type")
# The known columns of a table of stocks.
STOCKS = Vocabulary([*_NUMBER_COLUMNS, *(Column(text.split()[0], text, kind=str) for text in _TEXT_HEADERS)])
LENGTH_TYPES = {"total": "total", "tl": "total", "fork": "fork", "fl": "fork", "standard": "standard", "sl": "standard"}


def cm_in(unit: str) -> float:
    """The number of cm in one unit of length."""
    if name_key(unit) not in UNITS["cm"]:
        raise unknown("unit of length", unit, UNITS["cm"])
    return UNITS["cm"][name_key(unit)]


def length_type_of(text: str) -> str:
    """The length type ("total", "fork" or "standard") that a name or abbreviation stands for."""
    if (word := name_key(text).removesuffix("length")) not in LENGTH_TYPES:
        raise unknown("length type", text, LENGTH_TYPES)
    return LENGTH_TYPES[word]


def read_stocks(
    source: Source,
    *,
    length_unit: str | None = None,
    length_type: str = "total",
    exclude: str | Iterable[str] | None = None,
) -> list[Stock]:
    """Read the life-history parameters of fish stocks, for estimating natural mortality M.

    Parameters
    ----------
    source : path or DataFrame
        A row for each stock, with columns such as `name`, `linf` (cm), `k` (1/yr), `tmax` (years), `temperature`
        (°C) and a measured `M` (1/yr). A header may state another unit, as in `linf (mm)`.
    length_unit : str, optional
        The unit of all lengths, such as `"mm"`. By default, each header's own unit, or else cm.
    length_type : str
        `"total"`, `"fork"` or `"standard"`, for the rows that have no `length_type` of their own.
    exclude : str or iterable of str, optional
        The names of stocks to leave out.

    Returns
    -------
    list of Stock
        The stocks in the table's order, with values converted to g, cm and years.

    Examples
    --------
    >>> import fishcomm as fc
    >>> import pandas as pd
    >>> table = pd.DataFrame({"name": ["cod"], "linf (mm)": [1230], "k": [0.2]})
    >>> fc.mortality.read_stocks(table)[0].values
    {'linf': 123.0, 'k': 0.2}
    """
    table = read_table(source, STOCKS.recognises)
    notes = list(table.notes)
    matches = STOCKS.match(table, notes)
    if length_unit is not None:
        matches = {name: _in_unit(table, match, length_unit) for name, match in matches.items()}
    default_length_type, problems, stocks = length_type_of(length_type), Problems(), []
    for row in table.rows:
        with problems.gathered():
            stocks.append(_stock(table, row, matches, default_length_type))
    problems.raise_any()
    excluded = names(exclude) or ()
    for name in excluded:
        if all(stock.name != name for stock in stocks):
            raise unknown("stock", name, [stock.name for stock in stocks])
    stocks = [stock for stock in stocks if stock.name not in excluded]
    for stock in stocks:
        if not stock.values:
            notes.append(f"{table.source}: {stock.name!r} has no numbers. Remove the row if it is not a stock.")
        elif name_key(stock.name) in ("total", "sum", "mean", "average"):
            notes.append(f"{table.source}: {stock.name!r} is read as a stock. Remove the row if it is a summary.")
    warn(*notes)
    return stocks


def _in_unit(table: Table, match: Match, unit: str) -> Match:
    """The match with lengths read in `unit`. A header that states another unit is refused."""
    if match.column.unit != "cm":
        return match
    header = table.headers[match.index]
    column_and_unit = STOCKS.find(header)
    if column_and_unit and column_and_unit[1] and match.factor != cm_in(unit):
        raise InputError(f"{table.source}: lengths are declared in {unit}, but a column is {header!r}. Change one.")
    return attrs.evolve(match, factor=cm_in(unit))


def _stock(table: Table, row: Row, matches: Mapping[str, Match], length_type: str) -> Stock:
    """The stock of one row, named by its name, its scientific name, its common name or else its row number."""
    values, labels = {}, {}
    for name, value in read_cells(table, row, matches).items():
        match = matches[name]
        if isinstance(value, str):
            labels[name] = value
        elif value is not None:
            with located(table.place(row, match.index)):
                (INPUTS[name].allowed if name in INPUTS else POSITIVE).check(name, value, match.column.unit)
            values[name] = value
    scientific = " ".join(labels[part] for part in ("genus", "species") if part in labels)
    name = labels.get("name") or scientific or labels.get("common_name") or f"row {row.line}"
    with located(f"{table.source}, row {row.line}"):
        return Stock(name, values, labels, length_type_of(labels.get("length_type", length_type)))
