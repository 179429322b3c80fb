import re

import pandas as pd
import pytest

import fishcomm as fc
from fishcomm.io.inspection import inspect_file

EXPECTED = {"cod": {1990: 2e6, 1991: 0.0}, "sole": {1990: 1.5e6, 1991: 4e6}}
LONG = "year,species,{}\n1990,cod,2\n1991,cod,0\n1990,sole,1.5\n1991,sole,4\n"


@pytest.fixture
def read(tmp_path):
    def read(text, *arguments, **options):
        (tmp_path / "catch.csv").write_text(text)
        return fc.read_catch(tmp_path / "catch.csv", *arguments, **options)

    return read


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        *((LONG.format(header), None) for header in ("catch_t", "Catch (tonnes)", "catch [t/yr]", "Catch in tonnes")),
        (LONG.format("catch"), "t"),
        (LONG.format("catch_t"), "tonnes"),
        ("year,species,catch,unit\n1991,cod,0,g\n1990,cod,2000,kg\n1990,sole,1.5,t\n1991,sole,0.004,kt\n", None),
        ("Year;cod;sole\n1990;2;1,5\n1991;0;4\n", "t"),
        ("year,cod (kg),sole_t\n1990,2000,1.5\n1991,0,4\n", None),
        ("species,unit,1990,1991\ncod,t,2,0\nsole,kg,1500,4000\n", None),
    ],
)
def test_every_layout_gives_the_same_grams(read, text, unit):
    assert read(text, unit) == EXPECTED


def test_a_point_that_may_separate_thousands_is_reported(read):
    with pytest.warns(fc.FishcommWarning, match=r"row 2, column 'cod': the point in '1\.250'.*decimal point"):
        assert read("year;cod\n1990;1.250\n", "t") == {"cod": {1990: 1.25e6}}
    for text in ("year,cod\n1990,1.250\n", "year;cod\n1990;1.250\n1991;0.5\n"):
        assert read(text, "t")["cod"][1990] == 1.25e6


def test_frames_and_workbooks_are_read(tmp_path):
    wide = pd.DataFrame(EXPECTED)
    wide.rename_axis("year").to_excel(tmp_path / "catch.xlsx")
    for source in (wide, wide.rename_axis("year").reset_index(), tmp_path / "catch.xlsx"):
        assert fc.read_catch(source, "g") == EXPECTED


def test_gaps_and_other_columns_are_reported(read):
    text = "year,species,catch_t,landings_t,catch_cv\n1990,cod,2,1,0.1\n1991,cod,NA,,\n1993,cod,3,1,0.1\n"
    with pytest.warns(fc.FishcommWarning) as caught:
        assert read(text) == {"cod": {1990: 2e6, 1993: 3e6}}
    messages = " ".join(str(each.message) for each in caught)
    assert "not used: landings_t, catch_cv" in messages
    assert "cod (2)" in messages


def test_one_of_several_fleets_is_chosen(read):
    text = "fleet,year,species,catch_kg\ntrawl,1990,cod,2\nseine,1990,cod,3\n"
    assert read(text, fleet="seine") == {"cod": {1990: 3000}}
    with pytest.raises(fc.InputError, match=r"trawl, seine\. Choose one"):
        read(text)
    with pytest.raises(fc.InputError, match="Did you mean 'seine'"):
        read(text, fleet="siene")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LONG.format("catch"), {}, "column 'catch': the catch has no unit"),
        (LONG.format("catch_tons"), {}, "'tons' is not known"),
        (LONG.format("catch (Mg)"), {}, "'Mg' is not known"),
        (LONG.format("catch"), {"unit": "boxes"}, "'boxes' is not known"),
        (LONG.format("catch_t"), {"unit": "kg"}, "in 't' and in 'kg'"),
        ("year,species,catch,unit\n1990,cod,1,t\n1991,cod,1,fish\n", {}, "row 3: the unit of catch 'fish'"),
        ("year,species,catch,unit\n1990,cod,1,t\n1991,cod,1,\n", {}, "row 3: the catch has no unit"),
        (LONG.format("catch_t") + "1990,Cod,1\n", {}, "row 6 repeats the catch of 'cod' in 1990, which row 2"),
        (LONG.format("catch_t") + "1992,cod,-1\n", {}, "row 6, column 'catch_t' is -1"),
        (LONG.format("catch_t") + "1992.5,cod,1\n", {}, "row 6, column 'year'"),
        (LONG.format("catch_t"), {"species": ["cod", "soles"]}, "row 4, column 'species': there is no species 'sole'"),
        (LONG.format("landings_t"), {}, "no columns of catch"),
        ("year,catch_t\n1990,1\n", {}, "Add a column 'species'"),
    ],
)
def test_bad_tables_are_refused_with_the_place(read, text, options, message):
    with pytest.raises(fc.InputError, match=re.escape(message)):
        read(text, **options)


def test_check_recognises_a_catch_table(tmp_path):
    (tmp_path / "catch.csv").write_text(LONG.format("catch_t"))
    inspection = inspect_file(str(tmp_path / "catch.csv"), {}, None, None)
    assert (inspection.kind, inspection.rows[0]) == ("catch table", {"species": "cod", "year": 1990, "catch_g": 2e6})
