"""Random tables read back equal, and random bytes raise only InputError."""

import csv
import io
import random
import warnings
from contextlib import suppress

import openpyxl
import pytest

from fishcomm import InputError, load_scenario
from fishcomm.io.csv_out import write_csv
from fishcomm.io.importers.lemans_settings import LeMansSettings
from fishcomm.io.importers.settings_table import read_settings
from fishcomm.io.inspection import inspect_file
from fishcomm.io.tables.species import read_species_table
from fishcomm.io.tables.starting_numbers import read_starting_numbers

NAMES = ["Cod", "Líng", "Norway pout", "TURBOT,GREENLAND", 'the "king"', "Sébaste; doré", "d'Arcy", "#7", "Müller"]
TARGETS = {"Linf": "asymptotic_length", "k": "growth.k", "W_mat": "maturity.weight"}
SAMPLES = {
    "species": "species,Linf (mm),k,a,b,Lmat\ncod,1200,0.2,0.01,3,40\nsprat,160,0.7,0.01,3,9\n",
    "interaction": "predator,cod,sprat\ncod,0.5,1\nsprat,0,0.25\n",
    "gear": "gear,species,curve,catchability,L50,eta\notter,cod,logistic,0.5,30,0.25\n",
    "effort": "year,otter,beam\n1990,0.5,1\n1991,0.75,0\n",
    "environment": "day,light,prey,temperature\n90,0.5,100,8.5\n272.5,1,300,11\n",
    "mortality": "name,tmax,Linf,K,M,temp\ncod,20,120,0.2,0.25,8\n",
    "settings": "name,value\nn_classes,32\ndt,0.1\nforce_mature,TRUE\n",
    "numbers": "species,1,2\ncod,10,5\nsprat,3,0\n",
}
SCENARIO = """\
format = 1
model = "length-based"
years = 3
species = "species.csv"
size_classes = { start = 5, width = 10, at = "lower" }
size_rule = { form = "lognormal", ratio = 148.4, width = 1.7 }
[life_history]
recruitment = { form = "constant", recruits = 10 }
[fishing]
effort = 0.7
"""
SCRAPS = [*'",;\t\n\r #-=[]{}.\x00', "NA", "inf", "nan", "1e999", "1e308", "-1", "0", "²", "\ufeff", "sep=", "9" * 400]


def workbook(rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


def in_a_dialect(rng, header, body):
    rows = [header, *body]
    if rng.random() < 0.3:
        rows = [[number or "", *row] for number, row in enumerate(rows)]
    if rng.random() < 0.3:
        rows.insert(rng.randint(1, len(rows)), [])
    if rng.random() < 0.3:
        rows = [["Our survey of 2019"], [], *rows]
    if rng.random() < 0.15:
        return workbook(rows)
    mark, gap, text = rng.choice(".,"), rng.choice(["", "NA", "n/a", "---"]), io.StringIO()
    writer = csv.writer(
        text,
        delimiter=rng.choice(",;\t|"),
        lineterminator=rng.choice(["\n", "\r\n", "\r", "\r\r\n"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    )
    for row in rows:
        writer.writerow(gap if c is None else repr(c).replace(".", mark) if isinstance(c, float) else c for c in row)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]))


def number(rng):
    """Never with three decimals, since a lone 1,234 is rightly refused."""
    return rng.randint(0, 999) + rng.choice([0.0, 0.5, 0.25, 0.0625])


def mutated(rng, data):
    if rng.random() < 0.1:
        return rng.choice([b"", b"PK\x03\x04", b"\xff\xfe", b"\xd0\xcf\x11\xe0"]) + rng.randbytes(rng.randint(0, 200))
    for _ in range(rng.randint(1, 3)):
        at = rng.randint(0, len(data))
        scrap = rng.choice(SCRAPS).encode() if rng.random() < 0.85 else rng.randbytes(1)
        data = data[:at] + scrap + data[at + rng.choice([0, 0, 1, 3, 10]) :]
    return data


def test_random_species_tables_read_back_equal(write):
    for seed in range(150):
        rng = random.Random(seed)
        names, columns = rng.sample(NAMES, rng.randint(1, 6)), rng.sample(list(TARGETS), rng.randint(1, 3))
        cells = {name: [number(rng) if rng.random() < 0.85 else None for _ in columns] for name in names}
        data = in_a_dialect(rng, ["species", *columns], [[name, *row] for name, row in cells.items()])
        read = {row.name: row.values for row in read_species_table(write("t.csv", data)).rows}
        wanted = {n: {TARGETS[c]: v for c, v in zip(columns, cells[n], strict=True) if v is not None} for n in names}
        assert read == wanted, seed


@pytest.mark.parametrize("label", ["predator", "year"])
def test_random_grids_are_recognised_and_read_back_equal(write, label):
    for seed in range(75):
        rng = random.Random(seed)
        names = rng.sample(NAMES, rng.randint(2, 6))
        body = [[first, *(number(rng) for _ in names)] for first in (names if label == "predator" else (1990, 1991))]
        found = inspect_file(str(write("t.csv", in_a_dialect(rng, [label, *names], body))), {})
        assert found.rows == [dict(zip([label, *names], row, strict=True)) for row in body], (seed, found.errors)


@pytest.mark.parametrize("kind", SAMPLES)
def test_damaged_tables_raise_only_input_errors(write, kind):
    def read(data, told=None):
        path = write("t.csv", data)
        if kind == "settings":
            return read_settings(LeMansSettings, path, [])
        if kind == "numbers":
            return read_starting_numbers(path, ["cod", "sprat"], 2, [])
        found = inspect_file(str(path), {}, told)
        if found.errors:
            raise InputError(*found.errors)
        return found.kind

    rng, text = random.Random(kind), SAMPLES[kind]
    assert read(text) == f"{kind} table" or kind in ("settings", "numbers")
    book = workbook(csv.reader(text.splitlines()))
    for turn in range(120):
        with suppress(InputError):
            read(mutated(rng, text.encode() if turn % 10 else book), rng.choice([None, kind]))


def test_damaged_scenarios_raise_only_input_errors(write):
    write("species.csv", SAMPLES["species"])
    assert len(load_scenario(write("s.toml", SCENARIO)).community.species) == 2
    rng = random.Random(1)
    for _ in range(400):
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            load_scenario(write("s.toml", mutated(rng, SCENARIO.encode())))


def test_guarded_names_read_back_as_themselves(tmp_path):
    names = ["=cod", "+ling", "-dab", "@sole", "'tis"]
    write_csv(tmp_path / "s.csv", ["species", "linf"], [[name, 10] for name in names])
    assert [row.name for row in read_species_table(tmp_path / "s.csv").rows] == names


@pytest.mark.parametrize("shape", ["wide", "long", "sparse"])
def test_outsize_tables_are_refused(write, shape):
    path = write("t.csv", "species,linf" + (",x" * 10**6 + "\ncod,1" if shape == "wide" else "\ncod,1" * 10**6))
    if shape == "sparse":
        book = openpyxl.Workbook()
        book.active["A1"], book.active["XFD1048576"] = "species", 1
        book.save(path)
    with pytest.raises(InputError, match="over the limit"):
        read_species_table(path)


@pytest.mark.parametrize("kind", ["interaction", "effort"])
def test_column_order_and_remarks_change_nothing(write, kind):
    rows = [line.split(",")[::-1] for line in SAMPLES[kind].splitlines()]
    text = "\n".join(",".join([*row, remark]) for row, remark in zip(rows, ["Remarks", "", "checked"], strict=True))
    found, clean = (inspect_file(str(write("t.csv", each)), {}) for each in (text, SAMPLES[kind]))
    assert len(found.rows) == 2
    assert all(row in clean.rows for row in found.rows)
    assert any("not used: Remarks" in warning for warning in found.warnings)
