"""Reading a species table as `Species` objects, for a community that is composed in Python."""

import attrs

from fishcomm.community.species import Species
from fishcomm.io.scenarios.build_species import SpeciesBuilder
from fishcomm.io.tables.headers import COMMENT_HEADERS
from fishcomm.io.tables.reader import Source
from fishcomm.io.tables.species import read_species_table
from fishcomm.scenario.life_history import LifeHistory

SIZE_TARGETS = {"asymptotic_length", "asymptotic_weight", "growth.asymptotic_length"}


def read_species(source: Source, life_history: LifeHistory, notes: list[str]) -> list[Species]:
    """The table's species, with missing values filled in from `life_history`."""
    table = read_species_table(source)
    notes += table.notes
    return SpeciesBuilder(life_history.rules).species_of(table, notes)


def read_fitted_species(
    source: Source, life_history: LifeHistory, notes: list[str], left_out: list[str]
) -> list[Species]:
    """The species for a fit's default model, in which M is total natural mortality.

    One that lacks the size that others have is named in `left_out`, instead of being refused. A stated `eats_fish` is
    repeated among the extras, which tells it from the field's default.
    """
    table = read_species_table(source, ignored=COMMENT_HEADERS, m_is_total=True)
    notes += table.notes
    sized = [row for row in table.rows if SIZE_TARGETS & row.values.keys()] or table.rows
    left_out += [row.name for row in table.rows if row not in sized]
    rows = tuple(
        attrs.evolve(row, values=row.values | {"extras.eats_fish": 1.0}) if row.values.get("eats_fish") else row
        for row in sized
    )
    return SpeciesBuilder(life_history.rules).species_of(attrs.evolve(table, rows=rows), notes)
