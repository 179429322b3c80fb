"""Tables are read as a person sees them, in any layout and with any names."""

import math
import warnings

import openpyxl
import pandas as pd
import pytest

import fishcomm as fc
from fishcomm.io.inspection import inspect_file
from fishcomm.io.tables.gears import read_gears
from fishcomm.io.tables.observations import read_observations
from fishcomm.io.tables.pairs import read_effort, read_interaction
from fishcomm.io.tables.series import read_series
from fishcomm.io.tables.species import read_species_table
from fishcomm.io.tables.starting_numbers import read_starting_numbers

SPECIES = {"cod": {"asymptotic_length": 120, "growth.k": 0.2}, "sprat": {"asymptotic_length": 16, "growth.k": 0.6}}
ROWS = [["species", "linf", "k"], ["cod", 120, 0.2], ["sprat", 16, 0.6]]


@pytest.fixture
def csv(tmp_path):
    def write(text, name="table.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def workbook(folder, rows, merged=(), change=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    change(book)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def values_of(source):
    table = read_species_table(source)
    assert not table.problems
    return {row.name: row.values for row in table.rows}


@pytest.mark.parametrize(("cell", "message"), [("#DIV/0!", "spreadsheet's error"), ("=C2*3", "no saved value")])
@pytest.mark.parametrize("column", [0, 2])
def test_a_cell_without_a_value_is_not_empty(tmp_path, cell, message, column):
    last_row = [cell if index == column else value for index, value in enumerate(ROWS[2])]
    (problem,) = read_species_table(workbook(tmp_path, [*ROWS[:2], last_row])).problems
    assert message in problem
    assert "row 3" in problem


def test_a_merged_value_fills_its_cells_and_a_merged_title_does_not(tmp_path):
    rows = [["Species"], *ROWS[:2], ["sprat", 16], ["Note: from a survey"]]
    assert values_of(workbook(tmp_path, rows, ["A1:C1", "C3:C4", "A5:C5"]))["sprat"]["growth.k"] == 0.2


@pytest.mark.parametrize("sheet", ["", "#Sheet"])
@pytest.mark.parametrize("address", ["A1", "XFD1048576"])
def test_faults_on_other_sheets_do_not_matter(tmp_path, sheet, address):
    def add_impossible_date(book):
        cell = book.create_sheet("other")[address]
        cell.value, cell.number_format = -1e20, "yyyy-mm-dd"

    assert values_of(f"{workbook(tmp_path, ROWS, change=add_impossible_date)}{sheet}") == SPECIES


@pytest.mark.parametrize(
    "text",
    [
        "species,parameter,value\ncod,linf,120\nsprat,Linf,16\ncod,k,0.2\nsprat,k,0.6\n",
        "name;species;value;unit\nlinf;cod;1200;mm\nlinf;sprat;160;mm\nk;cod;0,2;1/yr\nk;sprat;0,6;1/yr\n",
        "species,cod,sprat\nlinf,120,16\nk,0.2,0.6\n",
        "Table 1\nparameter,unit,cod,sprat,source\nlinf,m,1.2,0.16,survey\nk,,0.2,0.6,\n",
        '"","cod","sprat"\n"linf",120,16\n"k",0.2,0.6\n',
        '"","V1","V2"\n"species","cod","sprat"\n"linf","120","16"\n"k","0.2","0.6"\n',
        '"cod" "sprat"\n"linf" 120 16\n"k" 0.2 0.6\n',
    ],
)
def test_long_and_transposed_species_tables(csv, text):
    assert values_of(csv(text)) == SPECIES
    assert inspect_file(str(csv(text)), {}).kind == "species table"


def test_problems_of_a_long_table_name_its_own_rows(csv):
    text = "species,parameter,value\ncod,linf,120\ncod,k,fast\n"
    assert "row 3, species 'cod', column 'k'" in read_species_table(csv(text)).problems[0]
    with pytest.raises(fc.InputError, match="rows 2 and 4 both give linf"):
        read_species_table(csv(text + "cod,linf,130\n"))


@pytest.mark.parametrize("header", ["tmat", "mat_age"])
def test_ages_at_maturity(csv, header):
    assert values_of(csv(f"species,linf,{header}\ncod,120,4\n"))["cod"]["maturity.age"] == 4


def test_species_and_gears_named_by_numbers(csv):
    assert list(values_of(csv('"","linf"\n"1",120\n"2",16\n'))) == ["1", "2"]
    assert list(values_of(csv("parameter,1,2\nlinf,120,16\n"))) == ["1", "2"]
    for text in (",1,2\n2,1,2\n1,0,1\n", ",predator,X1,X2\n1,2,1,2\n2,1,0,1\n", "1,2\n0,1\n1,2\n"):
        assert read_interaction(csv(text), ["1", "2"], []) == {"1": {"1": 0, "2": 1}, "2": {"1": 1, "2": 2}}
    assert inspect_file(str(csv(",1,2\n2,1,2\n1,0,1\n")), {}).kind == "interaction table"
    effort = csv("year,1,2\n1,1,2\n2,2,1\n")
    assert read_effort(effort, ["1", "2"], []) == {"1": {1: 1, 2: 2}, "2": {1: 2, 2: 1}}
    assert inspect_file(str(effort), {}).kind == "effort table"
    assert read_starting_numbers(csv(",X1,X2\n1,1,1\n2,7,8\n"), ["1", "2"], 2, []) == {"1": [1, 1], "2": [7, 8]}


@pytest.mark.filterwarnings("ignore::fishcomm.FishcommWarning")
@pytest.mark.parametrize("effort", ['"","x"\n"2",1\n"1",2\n', "1,2\n2,1\n", "gear,effort,boats\n1,2,9\n2,1,9\n"])
def test_import_with_numbered_gears_and_no_resource_cutoff(tmp_path, csv, effort):
    species = pd.DataFrame({"species": ["a", "b"], "w_max": [10, 300], "gear": [1, 2], "R_max": [math.inf, 1e6]})
    settings = csv("w_pp_cutoff,author\nInf,me\n", "settings.csv")
    fc.import_mizer(species=species, effort=csv(effort), settings=settings, out=tmp_path / "model")
    scenario = (tmp_path / "model" / "scenario.toml").read_text(encoding="utf-8")
    assert "fleets.1.effort = 2.0\nfleets.2.effort = 1.0" in scenario
    assert "largest = inf" in scenario


def test_selectivity_that_never_falls(csv):
    text = "gear,species,curve,catchability,l25,l50,l50_right,l25_right\n1,1,double_sigmoid_length,1,8,10,Inf,∞\n"
    assert read_gears(csv(text), ["1"], [])[0].parameters == {"L25": 8, "L50": 10}


def test_unknown_columns_are_noted_and_near_misses_refused(csv):
    notes = []
    assert read_series(csv("year,temperature,station\n2000,8,north\n"), notes) == {2000: 8}
    assert read_starting_numbers(csv("species,1,2,survey\ncod,5,6,IBTS\n"), ["cod"], 2, notes) == {"cod": [5, 6]}
    assert [note.split()[-1] for note in notes] == ["station.", "survey."]
    with pytest.warns(fc.FishcommWarning, match="not used: vessel"):
        assert read_observations(csv("quantity,value,vessel\nbiomass,5,Dana\n"))[0].value == 5
    with pytest.raises(fc.InputError, match="Did you mean 'species'"):
        read_observations(csv("quantity,value,speceis\nbiomass,5,cod\n"))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"l_max": 100}, "l_max (100 cm) would weigh 10000 g, which contradicts w_max (1000 g)"),
        ({"w_mat": 270, "l_mat": 10}, "l_mat (10 cm) would weigh 10 g"),
        ({"w_mat": 270, "w_repro_max": 200}, "w_mat (270 g) is not below w_repro_max (200 g)"),
        ({"erepro": 5}, "above 1 for cod (5)"),
        ({"w_mat": 270, "l_mat": 30, "erepro": 1}, None),
    ],
)
def test_warnings_of_contradictions(csv, tmp_path, columns, message):
    path = csv(pd.DataFrame([{"species": "cod", "w_max": 1000, "beta": 100} | columns]).to_csv(index=False))
    checked = inspect_file(str(path), {}).warnings
    if message is None:
        assert not checked
        return
    assert message in " ".join(checked)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fc.import_mizer(species=path, out=tmp_path / "model")
    assert message in " ".join(str(each.message) for each in caught)


def test_a_markdown_fence_is_not_a_species(csv):
    assert values_of(csv("```csv\nspecies,linf,k\ncod,120,0.2\nsprat,16,0.6\n```\n")) == SPECIES
