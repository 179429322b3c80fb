"""Reading a species table as `Species` objects, for a community that is composed in Python."""

from fishcomm.community.species import Species
from fishcomm.io.scenarios.build_species import SpeciesBuilder
from fishcomm.io.tables.reader import Source
from fishcomm.io.tables.species import read_species_table
from fishcomm.scenario.life_history import LifeHistory


def read_species(source: Source, life_history: LifeHistory, notes: list[str]) -> list[Species]:
    """The table's species, with missing values filled in from `life_history`."""
    table = read_species_table(source)
    notes += table.notes
    return SpeciesBuilder(life_history.rules).species_of(table, notes)
