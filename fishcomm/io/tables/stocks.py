"""Tables of stocks, whose M is to be estimated or has been measured."""

from collections.abc import Iterable, Mapping

import attrs

from fishcomm.analysis.mortality.stocks import Stock
from fishcomm.biology.estimators.inputs import INPUTS
from fishcomm.io.tables.cells import key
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
    "tmat": "tmat age_at_maturity amat tm50",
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
_NUMBERS = (
    *(Column(name, headers, INPUTS[name].unit) for name, headers in _HEADERS.items()),
    Column("m", "M natural_mortality M2", "1/yr"),
    Column("lmat", "lmat maturity_length", "cm"),
    Column("eggs_per_gram", "eggs_per_gram relative_fecundity"),
)
_TEXTS = ("name stock", "common_name", "genus", "species", "family", "habitat", "length_type")
STOCKS = Vocabulary([*_NUMBERS, *(Column(text.split()[0], text, kind=str) for text in _TEXTS)])
LENGTH_TYPES = {"total": "total", "tl": "total", "fork": "fork", "fl": "fork", "standard": "standard", "sl": "standard"}


def cm_in(unit: str) -> float:
    if key(unit) not in UNITS["cm"]:
        raise unknown("unit of length", unit, UNITS["cm"])
    return UNITS["cm"][key(unit)]


def length_type_of(text: str) -> str:
    if (word := key(text).removesuffix("length")) not in LENGTH_TYPES:
        raise unknown("length type", text, LENGTH_TYPES)
    return LENGTH_TYPES[word]


def read_stocks(
    source: Source,
    *,
    length_unit: str | None = None,
    length_type: str = "total",
    exclude: str | Iterable[str] | None = None,
) -> list[Stock]:
    """The rows of a file or DataFrame, less those named in `exclude`.

    `length_unit` (by default cm) and `length_type` hold wherever the table does not say.
    """
    table = read_table(source, STOCKS.recognises)
    notes = list(table.notes)
    matches = STOCKS.match(table, notes)
    if length_unit is not None:
        matches = {name: _in_unit(table, match, length_unit) for name, match in matches.items()}
    kind, problems, stocks = length_type_of(length_type), Problems(), []
    for row in table.rows:
        with problems.gathered():
            stocks.append(_stock(table, row, matches, kind))
    problems.raise_any()
    excluded = names(exclude) or ()
    for name in excluded:
        if all(stock.name != name for stock in stocks):
            raise unknown("stock", name, [stock.name for stock in stocks])
    stocks = [stock for stock in stocks if stock.name not in excluded]
    for stock in stocks:
        if not stock.values:
            notes.append(f"{table.source}: {stock.name!r} has no numbers. Remove the row if it is not a stock.")
        elif key(stock.name) in ("total", "sum", "mean", "average"):
            notes.append(f"{table.source}: {stock.name!r} is read as a stock. Remove the row if it is a summary.")
    warn(*notes)
    return stocks


def _in_unit(table: Table, match: Match, unit: str) -> Match:
    if match.column.unit != "cm":
        return match
    header = table.headers[match.index]
    found = STOCKS.find(header)
    if found and found[1] and match.factor != cm_in(unit):
        raise InputError(f"{table.source}: lengths are declared in {unit}, but a column is {header!r}. Change one.")
    return attrs.evolve(match, factor=cm_in(unit))


def _stock(table: Table, row: Row, matches: Mapping[str, Match], length_type: str) -> Stock:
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
