"""Inputs are taken as they are when they are given, and a checkpoint or a copy belongs to them."""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
import warnings
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fishcomm as fc
from fishcomm.io.checkpoint import CheckpointFolder
from fishcomm.io.digest import digest
from fishcomm.io.scenarios.copy import copy_scenario
from fishcomm.io.scenarios.document import merged
from fishcomm.io.scenarios.fitted import tables_beside
from fishcomm.io.scenarios.shipped import shipped_scenarios
from fishcomm.io.scenarios.write import write_scenario

OPTIONS = 'based_on = "pope-key"\n[options.one]\nspecies = "a.csv"\n[options.two]\nspecies = "b.csv"\n'


def write_species(path, linf):
    Path(path).write_text(f"species,linf\na,20\nb,50\nc,{linf}\n")


def largest(scenario):
    return scenario.community["c"].growth.asymptotic_length


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_species("a.csv", 80)
    write_species("b.csv", 100)
    Path("scenario.toml").write_text(OPTIONS + '[options.lost]\nspecies = "lost.csv"\n')
    return tmp_path


@pytest.mark.parametrize("name", shipped_scenarios())
def test_a_loaded_scenario_is_rebuilt_and_saved_without_its_files(name, tmp_path):
    copy_scenario(name, tmp_path / "copy")
    fitted_to = tables_beside(tmp_path / "copy/scenario.toml") or ()  # a fit's data, which its scenario does not read
    tables = {path.read_bytes() for path in (tmp_path / "copy").glob("*.csv") if path not in fitted_to}
    scenario = fc.load_scenario(tmp_path / "copy")
    shutil.rmtree(tmp_path / "copy")
    assert scenario.with_overrides({"title": "Rebuilt"}) == scenario
    write_scenario(scenario, tmp_path)
    assert {path.read_bytes() for path in tmp_path.glob("*.csv")} == tables


def test_tables_of_options_and_overrides_are_read_when_given(folder):
    scenario = fc.load_scenario(".")
    overridden = scenario.with_overrides({"species": "a.csv"})
    write_species("a.csv", 90)
    Path("b.csv").unlink()
    assert largest(scenario.with_overrides({"option": "two"})) == 100
    assert largest(overridden.with_overrides({"title": "Rebuilt"})) == 80
    assert largest(overridden.with_overrides({"species": "a.csv"})) == 90
    with pytest.raises(fc.InputError, match=r"lost\.csv"):
        scenario.with_overrides({"option": "lost"})


def test_a_dataframe_or_dict_is_taken_as_it_is_when_given():
    table, strengths = pd.DataFrame({"species": ["b", "c"], "linf": [20.0, 80.0]}), {"c": {"b": 0.5}}
    scenario = fc.load_scenario("pope-key", {"species": table, "interaction": strengths})
    table.loc[1, "linf"], strengths["c"]["b"] = 90.0, 0.1
    assert scenario.with_overrides({"title": "Rebuilt"}) == scenario
    assert largest(scenario.with_overrides({"species": table})) == 90


def test_sweeps_and_ensembles_run_after_their_tables_are_deleted(folder):
    def delete():
        Path("b.csv").unlink(missing_ok=True)

    tables = {"species": ["a.csv", "b.csv"]}
    assert not fc.sweep("pope-key", tables, workers=1, observe=delete).failures
    write_species("b.csv", 100)
    members = fc.ensemble("pope-key", tables, members=2, risk=0.2, workers=1, observe=delete)
    assert not members.failures
    assert members.array("drawn_species").tolist() == tables["species"]


def test_a_resumed_sweep_uses_an_edited_table(folder):
    def biomass(**options):
        return fc.sweep(".", {"option": ["one", "two"]}, workers=1, **options).array("total_biomass").tolist()

    before = biomass(checkpoint="runs")
    write_species("b.csv", 130)
    assert biomass(checkpoint="runs") == biomass() != before


def test_a_job_removes_only_its_own_runs(tmp_path):
    fc.sweep("pope-key", {"fishing.effort": [0.1, 0.2]}, workers=1, checkpoint=tmp_path)
    other_runs, checkpoint = set(tmp_path.iterdir()), CheckpointFolder(tmp_path)
    fc.sweep("pope-key", {"fishing.effort": [1, 2]}, workers=1, checkpoint=checkpoint)
    assert set(tmp_path.iterdir()) > other_runs
    checkpoint.remove()
    assert set(tmp_path.iterdir()) == other_runs


PROGRAM = """
import dataclasses, functools, attrs, numpy as np
SCALE = {"a": 1.5}
def helper(x, power=2):
    return x ** power * SCALE["a"] if x in {"p", "q", "r"} else helper(x - 1)
@dataclasses.dataclass(frozen=True)
class Part:
    values: object
    @property
    def first(self):
        return self.values[0]
@attrs.frozen
class Process:
    rate: float
    part: Part
    limit = 7
    def contribute(self, state, out):
        out.hazard += helper(self.rate)
def recipe(area):
    return lambda: area + 10
job = [Process(0.25, Part(np.arange(5000))), functools.partial(recipe(3))]
"""


def digest_of(program):
    namespace = {"__name__": "__main__"}
    exec(program, namespace)
    return digest(namespace["job"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("1.5", "1.6"),
        ("power=2", "power=3"),
        ("x - 1", "x + 1"),
        ("values[0]", "values[1]"),
        ("limit = 7", "limit = 8"),
        ("+=", "-="),
        ("area + 10", "area + 11"),
        ("recipe(3)", "recipe(4)"),
        ("0.25", "0.26"),
        ("np.arange(5000)", "np.where(np.arange(5000) == 2500, 0, np.arange(5000))"),
    ],
)
def test_a_digest_follows_a_users_code_and_values(old, new):
    assert digest_of(PROGRAM) == digest_of("# A comment\n" + PROGRAM) != digest_of(PROGRAM.replace(old, new))


def test_a_digest_is_the_same_in_another_process_and_after_a_run():
    program = PROGRAM + (
        "import fishcomm as fc\nfrom fishcomm.io.digest import digest\nsea = fc.load_scenario('pope-key')\n"
        "before = digest([job, sea])\nsea.with_overrides({'title': 'Rebuilt'}).community.fish, sea.community.fish\n"
        "print(before, digest([job, sea]))"
    )
    digests = [
        subprocess.check_output([sys.executable, "-c", program], env=os.environ | {"PYTHONHASHSEED": seed}).split()
        for seed in "12"
    ]
    assert len({*digests[0], *digests[1]}) == 1


def test_a_parent_folder_is_that_of_a_links_target(folder):
    Path("real/inner").mkdir(parents=True)
    write_species("real/a.csv", 120)
    Path("real/inner/scenario.toml").write_text('based_on = "pope-key"\nspecies = "../a.csv"\n')
    try:
        Path("link").symlink_to("real/inner", target_is_directory=True)
    except OSError:
        pytest.skip("symbolic links are not allowed here")
    assert largest(fc.load_scenario("link")) == (80 if os.name == "nt" else 120)


def test_based_on_is_not_sought_in_the_working_folder(folder):
    Path("inner").mkdir()
    Path("inner/mine.toml").write_text('based_on = "scenario.toml"\n')
    with pytest.raises(fc.InputError, match="based_on"):
        fc.load_scenario("inner/mine.toml")


def test_a_copy_keeps_apart_tables_of_the_same_name(folder):
    for name, linf in (("x", 60), ("y", 70), ("z", 90)):
        Path(name).mkdir()
        write_species(f"{name}/a.csv", linf)
    Path("scenario.toml").write_text(OPTIONS + "".join(f'[options.{n}]\nspecies = "{n}/a.csv"\n' for n in "xyz"))
    copy_scenario(".", Path("copy"))
    assert [largest(fc.load_scenario("copy", {"option": n})) for n in ("one", *"xyz")] == [80, 60, 70, 90]


NAMES = st.sampled_from(["options", "warm", "traits", "a.b", "form"])
VALUES = st.sampled_from([1, 2.5, "text", [1, 2]])
TABLES = st.dictionaries(NAMES, st.recursive(VALUES, lambda inner: st.dictionaries(NAMES, inner), max_leaves=8))


def toml_lines(table, draw, section=(), dotted=(), styles=("inline", "dotted", "section")):
    """The assignments and the later sections of a table, with a style drawn for each table inside it."""
    lines, sections = [], []
    for name, value in table.items():
        path = (*dotted, f'"{name}"' if "." in name else name)
        style = draw(st.sampled_from(styles)) if isinstance(value, dict) else None
        if style == "section":
            inner, later = toml_lines(value, draw, (*section, *path))
            sections += [f"[{'.'.join((*section, *path))}]  # a comment", *inner, *later]
        elif style == "dotted" and value:
            lines += toml_lines(value, draw, section, path, ("inline", "dotted"))[0]
        else:
            text = "{" + ", ".join(toml_lines(value, draw, styles=("inline", "dotted"))[0]) + "}" if style else value
            lines.append(f"{'.'.join(path)} = {text if style else repr(text)}")
    return lines, sections


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(TABLES, min_size=1, max_size=3), st.data())
def test_a_copy_has_the_values_of_any_chain_of_files(chain, data):
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings(action="ignore", category=fc.FishcommWarning):
        expected = {}
        for index, table in enumerate(chain):
            lines, sections = toml_lines(table, data.draw)
            path = Path(name, f"{index}.toml")
            path.write_text("\n".join([f'based_on = "{index - 1}.toml"' if index else "", *lines, *sections]))
            expected = merged(expected, table)
        copy_scenario(path, Path(name, "copy"))
        assert tomllib.loads(Path(name, "copy", "scenario.toml").read_text()) == expected
