"""Rearranging a species table that is in long form or transposed, so that it has a row for each species."""

from fishcomm.io.tables.cells import Cell, as_text, is_missing, name_key
from fishcomm.io.tables.headers import COMMENT_HEADERS, Vocabulary
from fishcomm.io.tables.rows import HEADER_SEARCH_ROWS, Row, is_comment
from fishcomm.io.tables.species_columns import NAME_TARGETS, per_group_column
from fishcomm.support.errors import InputError, Problems

PARAMETER_HEADERS = ("parameter", "parameters", "param", "trait", "variable", "quantity", "key", "name")
VALUE_HEADERS, UNIT_HEADERS = ("value", "values"), ("unit", "units")


def is_layout_header(header: str) -> bool:
    """Whether a header is that of the parameters or the values of a table in long form."""
    return name_key(header) in PARAMETER_HEADERS + VALUE_HEADERS


def with_a_row_per_species(vocabulary: Vocabulary, source: str, rows: list[Row], notes: list[str]) -> list[Row]:
    """The rows of a species table in any layout, as a header and then a row for each species."""
    content = [row for row in rows if not is_comment(row)]
    return _from_long(vocabulary, source, content, notes) or _transposed(vocabulary, source, content, notes) or rows


def _from_long(vocabulary: Vocabulary, source: str, rows: list[Row], notes: list[str]) -> list[Row] | None:
    """The rearranged rows, if the table has columns of species, parameters and values."""
    for header in rows[:HEADER_SEARCH_ROWS]:
        parameter, value = _column_of(header, PARAMETER_HEADERS), _column_of(header, VALUE_HEADERS)
        names = [c for c, cell in enumerate(header.cells) if c != parameter and _names_species(vocabulary, cell)]
        if names and parameter is not None and value is not None:
            break
    else:
        return None
    species = min(names, key=lambda c: NAME_TARGETS.index(_target(vocabulary, header.cells[c])))
    unit = _column_of(header, UNIT_HEADERS)
    body = [row for row in rows if row.line > header.line and row.cells != header.cells]
    if not any(_is_known(vocabulary, _cell(row, parameter)) for row in body):
        return None
    problems, headers, by_species = Problems(), dict[str, str](), dict[str, dict[str, Row]]()
    for row in body:
        name, text = as_text(_cell(row, species)), as_text(_cell(row, parameter))
        key = name_key(text) if len(text) > 2 else text  # M and m are different parameters
        with_unit = _with_unit(vocabulary, text, _cell(row, unit))
        if any(cell != "" for cell in row.cells[len(header.cells) :]):
            problems.add(f"{source}, row {row.line} has more cells than the header. Put quotes round a decimal comma.")
        elif not (name and text):
            problems.add(f"{source}, row {row.line} needs both a species and a parameter. Fill it in, or remove it.")
        elif (earlier := by_species.setdefault(name, {}).setdefault(key, row)) is not row:
            problems.add(f"{source}, rows {earlier.line} and {row.line} both give {text} for {name!r}. Keep one.")
        elif not is_missing(_cell(row, value)) and name_key(headers.setdefault(key, with_unit)) != name_key(with_unit):
            problems.add(f"{source}, row {row.line} has {with_unit}, and an earlier row {headers[key]}. Use one unit.")
    problems.raise_any()
    notes.append(f"{source} is read in long form, with a row for each species and parameter.")
    _note_unused(source, header, set(range(len(header.cells))) - {species, parameter, value, unit}, notes)
    species_rows = [
        Row(
            min(row.line for row in entries.values()),
            (name, *(_cell(entries[key], value) if key in entries else "" for key in headers)),
            {headers[key]: row.line for key, row in entries.items() if key in headers},
        )
        for name, entries in by_species.items()
    ]
    return [Row(header.line, ("species", *headers.values())), *species_rows]


def _transposed(vocabulary: Vocabulary, source: str, rows: list[Row], notes: list[str]) -> list[Row] | None:
    """The rearranged rows, if parameters are named down a column and not along any row."""
    positions = [
        (index, column)
        for index, row in enumerate(rows[:HEADER_SEARCH_ROWS])
        for column, cell in enumerate(row.cells)
        if len(as_text(cell)) > 1  # species may be called a and b
        and not _names_species(vocabulary, cell)
        and _is_known(vocabulary, cell)
    ]
    if len({column for _, column in positions}) != 1:
        return None
    label = positions[0][1]
    start = next(index for index, row in enumerate(rows) if _is_known(vocabulary, _cell(row, label)))
    if label > 1 or any(_names_species(vocabulary, cell) for cell in rows[positions[0][0]].cells):
        return None  # an ordinary table, with one column of parameters
    named = [row for row in rows if _names_species(vocabulary, _cell(row, label))]
    if not named and (not start or (label and rows[start].cells[0] == "" != _cell(rows[-1], 0))):
        return None
    heading = named[0] if named else rows[start - 1]
    body = [row for row in rows[start:] if row is not heading]
    if not named and len(heading.cells) + 1 == len(body[0].cells) and not is_layout_header(as_text(heading.cells[0])):
        heading = Row(heading.line, ("", *heading.cells))  # R's write.table gives the row names no header
    if sum(cell != "" for cell in heading.cells) < 2 and _cell(heading, label + 1) == "":
        return None
    unit, words = _column_of(heading, UNIT_HEADERS), [name_key(as_text(cell)) for cell in heading.cells]
    comments = {column for column, word in enumerate(words) if word in (*COMMENT_HEADERS, "description", "reference")}
    headers = [_with_unit(vocabulary, as_text(_cell(row, label)), _cell(row, unit)) for row in body]
    lines = {header: row.line for header, row in zip(headers, body, strict=True)}
    columns = [c for c in range(label + 1, max(len(r.cells) for r in (heading, *body))) if c not in {unit, *comments}]
    if unnamed := [c for c in columns if _cell(heading, c) == "" and any(_cell(row, c) != "" for row in body)]:
        raise InputError(f"{source}, row {heading.line}: column {unnamed[0] + 1} names no species. Give it a name.")
    notes.append(f"{source} is read as transposed, with a column for each species named in row {heading.line}.")
    _note_unused(source, heading, comments, notes)
    species_rows = [
        Row(heading.line, (heading.cells[column], *(_cell(row, column) for row in body)), lines)
        for column in columns
        if _cell(heading, column) != ""
    ]
    return [Row(heading.line, (heading.cells[label] if named else "species", *headers)), *species_rows]


def _cell(row: Row, column: int | None) -> Cell:
    return row.cells[column] if column is not None and column < len(row.cells) else ""


def _column_of(header: Row, names: tuple[str, ...]) -> int | None:
    keys = [name_key(as_text(cell)) for cell in header.cells]
    return next((keys.index(name) for name in names if name in keys), None)


def _target(vocabulary: Vocabulary, cell: Cell) -> str:
    column_and_unit = vocabulary.find(as_text(cell))
    return column_and_unit[0].target if column_and_unit else ""


def _names_species(vocabulary: Vocabulary, cell: Cell) -> bool:
    return _target(vocabulary, cell) in NAME_TARGETS


def _is_known(vocabulary: Vocabulary, cell: Cell) -> bool:
    return bool(_target(vocabulary, cell) or per_group_column(as_text(cell)))


def _with_unit(vocabulary: Vocabulary, parameter: str, unit: Cell) -> str:
    """The parameter as a header, with its unit in brackets unless it is a quantity that has none to convert."""
    column_and_unit = vocabulary.find(parameter)
    has_unit = parameter == "M" or (column_and_unit and column_and_unit[0].unit)
    return f"{parameter} ({as_text(unit)})" if has_unit and not is_missing(unit) else parameter


def _note_unused(source: str, header: Row, columns: set[int], notes: list[str]) -> None:
    if unused := [as_text(header.cells[column]) for column in sorted(columns) if header.cells[column] != ""]:
        notes.append(f"{source}: these columns are not used: {', '.join(unused)}.")
