"""The keys `catch_table` and `catch_unit` of a fleet, which give its catch from a table."""

from collections.abc import Mapping, Sequence
from typing import Any

from fishcomm.scenario.paths import joined
from fishcomm.scenario.sources import TableFile, names_table, read
from fishcomm.support.errors import InputError, located

TABLE_KEYS = ("catch_table", "catch_unit")


def with_catch_read(fleet: str, fields: Mapping[str, Any], species: Sequence[str], notes: list[str]) -> dict[str, Any]:
    """Return a fleet's fields with its table read into `catch`. Values under `catch` replace those of the table."""
    path, others = joined("fishing.fleets", fleet), {name: fields[name] for name in fields if name not in TABLE_KEYS}
    table, unit, given = fields.get("catch_table"), fields.get("catch_unit"), fields.get("catch")
    if names_table(given):
        raise InputError(f"{path}.catch takes values in g, by species and year. Give a table as {path}.catch_table.")
    if table is None:
        if unit is not None:
            raise InputError(f"{path}.catch_unit is the unit of catch_table, which is not given. `catch` is in g.")
        return others
    parsed = table.parsed if isinstance(table, TableFile) else {}
    if (key := ("catch", repr(unit), fleet, *species)) not in parsed:
        table_notes: list[str] = []
        with located(f"{path}.catch_table"):
            parsed[key] = read("catch", table, unit, fleet, species, table_notes), table_notes
    catches, table_notes = parsed[key]
    notes += table_notes
    catch: dict[str, Any] = {name: {str(year): g for year, g in series.items()} for name, series in catches.items()}
    if not isinstance(given, Mapping | None):
        return others  # which the fleet refuses
    for name, series in (given or {}).items():
        is_series = isinstance(series, Mapping)
        catch[name] = catch.get(name, {}) | {str(year): g for year, g in series.items()} if is_series else series
    return others | {"catch": catch}
