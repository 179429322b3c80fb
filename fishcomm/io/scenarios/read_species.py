"""Reading a species table as `Species` objects, for a community that is composed in Python."""

import attrs

from fishcomm.community.species import Species
from fishcomm.io.scenarios.build_species import SpeciesBuilder
from fishcomm.io.tables.reader import Source
from fishcomm.io.tables.species import read_species_table
from fishcomm.scenario.life_history import LifeHistory

SIZE_TARGETS = {"asymptotic_length", "asymptotic_weight", "growth.asymptotic_length"}


def read_species(
    source: Source, life_history: LifeHistory, notes: list[str], left_out: list[str] | None = None
) -> list[Species]:
    """The table's species, with missing values filled in from `life_history`.

    With `left_out`, a species that lacks the size that others have is named there, instead of being refused.
    """
    table = read_species_table(source)
    notes += table.notes
    sized = tuple(row for row in table.rows if SIZE_TARGETS & row.values.keys())
    if left_out is not None and sized:
        left_out += [row.name for row in table.rows if row not in sized]
        table = attrs.evolve(table, rows=sized)
    return SpeciesBuilder(life_history.rules).species_of(table, notes)
