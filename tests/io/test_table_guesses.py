"""Where a table leaves something unsaid, the reader guesses right and says so."""

import pytest

from fishcomm.io.tables.kinds import _read_column_names
from fishcomm.io.tables.species import read_species_table


@pytest.mark.parametrize(
    ("header", "is_noted"), [("biomass", True), ("SSB", True), ("biomass (t)", False), ("biomass_observed", False)]
)
def test_a_stock_size_without_a_unit_is_noted_to_be_in_grams(write, header, is_noted):
    notes = read_species_table(write("species.csv", f"species,linf,{header}\ncod,120,5000\n")).notes
    assert any("taken to be in g" in note for note in notes) == is_noted


def test_a_column_is_taken_for_labels_only_if_it_has_text_and_no_number(write):
    table = write("effort.csv", "year,period,trawl,seine,pots\n2000,early,0.5,lots,\n2001,late,0.7,0.2,\n")
    assert _read_column_names(table) == ["trawl", "seine", "pots"]
