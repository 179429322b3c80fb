"""Reading an annual time series, such as the temperature that drives a user's process."""

from fishcomm.io.tables.cells import is_number, name_key
from fishcomm.io.tables.headers import COMMENT_HEADERS, note_unused_columns
from fishcomm.io.tables.pairs import year_of
from fishcomm.io.tables.reader import Source, read_table
from fishcomm.io.tables.rows import YEAR_HEADERS
from fishcomm.support.errors import InputError, Problems
from fishcomm.support.fields import FINITE


def read_series(source: Source, notes: list[str]) -> dict[int, float]:
    """The values by year, from a table with a column of years and one of values."""
    table = read_table(source, lambda header: name_key(header) in YEAR_HEADERS)
    notes += table.notes
    year_columns = [index for index, header in enumerate(table.headers) if name_key(header) in YEAR_HEADERS]
    value_columns = [
        index
        for index, header in enumerate(table.headers)
        if name_key(header) not in ("", *YEAR_HEADERS, *COMMENT_HEADERS)
    ]
    if len(value_columns) > 1:
        numeric_columns = [c for c in value_columns if any(is_number(row.cells[c]) for row in table.rows)]
        value_columns = [c for c in value_columns if name_key(table.headers[c]) == "value"] or numeric_columns
    if (len(year_columns), len(value_columns)) != (1, 1):
        raise InputError(f"{table.source} has the columns {', '.join(table.headers)}. Keep 'year' and one of values.")
    comment_columns = [index for index, header in enumerate(table.headers) if name_key(header) in COMMENT_HEADERS]
    note_unused_columns(table, {*year_columns, *value_columns, *comment_columns}, notes)
    problems, series = Problems(), dict[int, float]()
    for row in table.rows:
        with problems.gathered():
            year = year_of(table, row, year_columns[0], series)
            if (value := table.number(row, value_columns[0])) is None:
                raise InputError(f"{table.place(row, value_columns[0])} is missing. Fill it in, or remove the row.")
            FINITE.check(table.place(row, value_columns[0]), value)
            series[year] = value
    problems.raise_any()
    return series
