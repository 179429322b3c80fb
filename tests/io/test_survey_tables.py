"""The tables that a fit reads: surveys, catches by fleet, and species."""

import re

import attrs
import openpyxl
import pandas as pd
import pytest

import fishcomm as fc
from fishcomm.analysis.fitting.inputs import fit_inputs
from fishcomm.io.inspection import inspect_file
from fishcomm.io.tables.surveys import read_surveys

INDEX = {"cod": {1990: 12.0, 1991: 0.0, 1993: 9.0}, "sprat": {1990: 3.0}}
LONG = "1990,cod,12\n1991,cod,0\n1992,cod,\n1993,cod,9\n1990,sprat,3"
SPECIES = "species,linf,k,lmat\ncod,120,0.2,50\nsprat,14,0.6,10"


@pytest.fixture
def saved(tmp_path):
    def save(text, name="survey.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def read(source):
    notes = []
    return read_surveys(source, ["cod", "sprat"], notes), " ".join(notes)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (f"year,species,index\n{LONG}", ""),
        (f"Yr,Stock,Biomass index (kg/tow)\n{LONG}", "kg/tow"),
        (f"year,species,kg_per_tow\n{LONG}", "kg_per_tow"),
        (f"year,species,CPUE\n{LONG}", ""),
        ("year,species,index\n1990,cod,12\n1991,cod,0\n1993,cod,9\n1990,sprat,3", ""),  # not row numbers
        ("year;Cod (kg/h);sprat\n1990;12,0;3\n1991;0;NA\n1993;9;", "kg/h"),
        ("species,1990,1991,1993\ncod,12,0,9\nsprat,3,,", ""),
    ],
)
def test_every_form_gives_the_same_index(saved, text, unit):
    (survey,), notes = read(saved(text))
    assert (survey.index, survey.unit, survey.cv) == (INDEX, unit, None)
    assert "start of the year" in notes


def test_frames_and_workbooks(tmp_path):
    frame = pd.DataFrame(INDEX)
    book = openpyxl.Workbook()
    for row in [("year", "cod", "sprat"), (1990, 12, 3), (1991, 0), (1993, 9)]:
        book.active.append(row)
    book.save(tmp_path / "survey.xlsx")
    long = frame.rename_axis(index="year", columns="species").stack().rename("index")
    for source in (frame, tmp_path / "survey.xlsx", long.reset_index(), long.to_frame()):
        with pytest.warns(fc.FishcommWarning, match="no timing"):
            assert fc.read_survey(source)[0].index == INDEX


@pytest.mark.parametrize(
    ("header", "first", "second", "time", "is_noted"),
    [
        ("timing", 0.25, "", 0.25, False),
        ("timing", 0.2, 0.6, 0.4, True),
        ("month", 3, 4, 0.25, False),
        ("time", "Sept", "October", 0.75, False),
        ("quarter", 1, "Q1", 0.125, False),
    ],
)
def test_timing(saved, header, first, second, time, is_noted):
    (survey,), notes = read(saved(f"year,species,index,{header}\n1,cod,1,{first}\n2,cod,1,{second}\n1,sprat,1,"))
    assert survey.time == pytest.approx({"cod": time, "sprat": time})
    assert bool(notes) == is_noted


def test_surveys_units_errors_and_ages(saved):
    text = """year,species,season,vessel,index,unit,cv (%),month,first_age
        1990,cod,fall,A,2,kg/tow,20,10,1
        1991,cod,fall,A,3000,g per tow,,10,
        1992,cod,fall,A,4,,40,10,1
        1992,cod,fall,B,7,n/tow,,10,"""
    (first, second), notes = read(saved(text))
    assert (first.name, first.unit, first.first_age, second.name) == ("fall A", "kg/tow", {"cod": 1}, "fall B")
    assert first.index == {"cod": {1990: 2, 1991: 3, 1992: 4}}
    assert (first.cv_of("cod", 1991), second.cv_of("cod", 1992)) == pytest.approx((0.3, 0))
    assert all(words in notes for words in ("converted from g per tow to kg/tow", "mean of the others", "in numbers"))


def test_a_wide_table_has_a_cv_for_each_species(saved):
    (survey,), _ = read(saved("year,cod,cod_cv,sprat,CV sprat\n1990,5,0.2,6,0.3"))
    assert survey.cv == {"cod": {1990: 0.2}, "sprat": {1990: 0.3}}


@pytest.mark.parametrize(
    ("header", "first", "second", "message"),
    [
        ("cv", "", "1991,codd,1,", "row 3, column 'species': there is no species 'codd'"),
        ("cv", "", "1990,Cod,2,", "row 3 repeats the index of 'cod' in 1990, which row 2"),
        ("cv", "", "1991,cod,-9,", "row 3, column 'index' is -9"),
        ("cv", "", "1991,cod,inf,", "row 3, column 'index' is inf"),
        ("cv", "", "1991,cod,1,-1", "row 3, column 'cv' is -1"),
        ("cv", "20", "1991,cod,1,30", "survey 'survey': the median cv is 25"),
        ("timing", "", "1991,cod,1,10", "row 3, column 'timing' is 10"),
        ("month", "", "1991,cod,1,13", "row 3, column 'month' is 13"),
        ("unit", "kg/tow", "1991,cod,1,kg/h", "row 3: the unit of 'cod' is 'kg/h', but 'kg/tow' in row 2"),
        ("first_age", "1", "1991,cod,1,2", "row 3: the first_age of 'cod' is '2'"),
    ],
)
def test_bad_rows_are_refused(saved, header, first, second, message):
    with pytest.raises(fc.InputError, match=re.escape(f"survey.csv, {message}")):
        read(saved(f"year,species,index,{header}\n1990,cod,1,{first}\n{second}"))


def test_an_unknown_species_is_refused_once(saved):
    with pytest.raises(fc.InputError) as caught:
        read(saved("year,species,index\n1,ling,1\n2,ling,1"))
    assert len(caught.value.problems) == 1


def test_check_recognises_a_survey(saved):
    inspection = inspect_file(str(saved(f"year,species,index\n{LONG}")), {})
    assert (inspection.kind, [row["index"] for row in inspection.rows]) == ("survey table", [12, 0, 9, 3])


def test_a_remark_full_of_known_words_is_not_the_header(saved):
    table = saved('species,linf,k,source\ncod,120,0.2,"so a b linf k t0 lmat are from weight at age"')
    assert inspect_file(str(table), {}).species[0]["asymptotic_length_cm"] == 120


def test_a_fit_takes_a_table_for_each_survey(saved):
    tables = [saved(f"year,species,index\n{LONG}", f"{name}.csv") for name in ("spring", "fall")]
    assert [each.name for each in fit_inputs(None, (), saved(SPECIES), None, tables).data] == ["spring", "fall"]


def test_fleets_are_added_up_unless_the_scenario_has_them(saved):
    rows = "1,cod,trawl,1\n2,cod,trawl,2\n3,cod,trawl,3\n4,cod,trawl,4\n2,cod,nets,10\n4,cod,nets,20"
    catch = saved(f"year,species,fleet,catch_g\n{rows}", "catch.csv")
    inputs = fit_inputs(None, (), saved(SPECIES), catch, None)
    assert inputs.data == (fc.Catches(None, {"cod": {1: 1, 2: 12, 4: 24}}),)
    assert "unknown for cod in 3" in inputs.notes[-1]
    base = inputs.starting_scenario()
    fleets = [attrs.evolve(base.community.fleets[0], name=name) for name in ("trawl", "nets")]
    scenario = fc.Scenario(attrs.evolve(base.community, fleets=fleets), base.scheduler)
    assert fit_inputs(scenario, (), None, catch, None).data[1] == fc.Catches("nets", {"cod": {2: 10, 4: 20}})


def test_a_species_without_growth_is_named_once(saved):
    species = saved("species,linf,source\ncod,,a book\nsprat,14,a book", "species.csv")
    of_cod = fc.Survey("of cod", {"cod": INDEX["cod"]}, time={"cod": 0.5})
    inputs = fit_inputs(None, (), species, None, [saved(f"year,species,index\n{LONG}"), of_cod])
    assert [list(each.index) for each in inputs.data] == [["sprat"]]
    notes = " ".join(inputs.starting_scenario().about.notes)
    assert (notes.count("cod"), notes.count("source")) == (1, 0)


def starting_species(path):
    return fit_inputs(None, (), path, None, None).starting_scenario().community.species


@pytest.mark.parametrize(("headers", "cells", "m1"), [("M", "0.9", 0.45), ("M (1/yr),M1", "0.9,0.2", 0.2)])
def test_m_is_the_total_at_maturity(saved, headers, cells, m1):
    (cod,) = starting_species(saved(f"species,linf,k,lmat,{headers}\ncod,120,0.2,50,{cells}"))
    falling = cod.mortality.coefficient * (0.01 * 50**3) ** cod.mortality.exponent
    assert (attrs.astuple(cod.mortality)[0], falling) == pytest.approx((m1, 0.9 - m1))


def test_m_below_m1_is_refused(saved):
    with pytest.raises(fc.InputError, match=r"'cod': M is 0\.1, and includes M1"):
        starting_species(saved("species,linf,M,M1\ncod,120,0.1,0.2"))


def test_a_stated_diet_is_obeyed(saved):
    species = starting_species(saved("species,linf,eats_fish\nperch,30,yes\nroach,30,\ncarp,80,no\npike,90,"))
    assert [each.eats_fish for each in species] == [True, False, False, True]
