"""Saved mizer models, against mizer's own runs of them."""

import gzip
import json
import lzma
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fishcomm as fc
from fishcomm.io import r_files
from fishcomm.io.importers.saved_mizer.model import SavedModel
from fishcomm.io.importers.saved_mizer.translate import scenario_of

VARIANTS = Path(__file__).with_name("saved") / "variants.RData"
PUBLISHED = (
    *("baltic_jacobsen", "celtic_course", "celtic_ecopath", "celtic_shiny", "curonian", "newfoundland_seals"),
    *("north_sea", "nw_med_shelf", "prydz_bay", "toothfish"),
)
NORTH_SEA_OPTIONS = ("north_sea_bin_average", "north_sea_predation_diffusion", "north_sea_van_leer")
KEPT = {  # the arrays that each variant's parameters do not give
    "own_kernel": ["predation kernel of small"],
    "explicit_kernel": ["predation kernel of large"],
    "edited": [
        *(
            f"{slot} of large"
            for slot in ("search_vol", "intake_max", "metab", "ext_mort (mu_b)", "selectivity (gear large)")
        ),
        *("maturity of small", "psi of small", "ext_encounter of small", "rate (rr_pp) of the resource"),
    ],
}


def model_file(shared, name):
    return next((shared / "peers/mizer/saved" / name).glob("model.*"))


def imported(model, **options):
    with warnings.catch_warnings(action="ignore", category=fc.FishcommWarning):  # of the arrays that were kept
        return fc.import_mizer(model=model, **options)


def errors_against_mizer(shared, name):
    """The largest relative error in any species' biomass in any year, at the saved effort and at a changed one."""
    path = model_file(shared, name)
    scenario, run = imported(path), json.loads(path.with_name("meta.json").read_text())["run"]
    errors = []
    for table, efforts in (("biomass", run["effort"]), ("biomass_effort", run["effort_for_biomass_effort"])):
        if name == "north_sea_predation_diffusion":
            table = f"{table}_direct"
        if path.with_name(f"{table}.csv").exists():
            changes = {f'fishing.fleets."{gear}".effort': effort for gear, effort in efforts.items()}
            theirs = pd.read_csv(path.with_name(f"{table}.csv"), index_col=0)
            ours = scenario.with_overrides({"years": 31} | (changes if "effort" in table else {})).run()
            assert list(theirs.columns) == list(scenario.community.names)
            errors.append(np.abs(ours.array("biomass")[:31] / theirs.to_numpy() - 1).max())
    return errors


@pytest.fixture(scope="module")
def variants():
    return r_files.read_objects(r_files.unpack(VARIANTS), VARIANTS)


@pytest.fixture
def parsed_once(variants, monkeypatch):
    """Saves parsing the file of variants again."""
    monkeypatch.setattr("fishcomm.io.importers.saved_mizer.model.read_objects", lambda *_: variants)


@pytest.mark.parametrize("name", PUBLISHED + NORTH_SEA_OPTIONS)
def test_a_saved_model_gives_mizers_biomass(shared, name):
    errors = errors_against_mizer(shared, name)
    assert len(errors) == (1 if name == "north_sea_predation_diffusion" else 2)  # mizer's direct sum has one effort
    assert max(errors) < 1e-3


@pytest.mark.parametrize(
    "name",
    "plain ricker shepherd unlimited constant logistic fixed_resource own_kernel explicit_kernel unsated numbered "  # noqa: SIM905
    "background external edited odd_columns".split(),
)
def test_each_option_gives_mizers_biomass_and_keeps_only_the_arrays_that_it_must(variants, name):
    scenario = scenario_of(SavedModel(variants["models"][name]), "")
    ours = scenario.with_overrides({"years": 6}).run().array("biomass")[:6]
    np.testing.assert_allclose(ours, variants["biomass"][name], rtol=1e-8)
    notes, kept = scenario.about.notes, KEPT.get(name, [])
    assert len(notes) == len(kept), notes
    assert all(any(f"{array}," in note for note in notes) for array in kept)


@pytest.mark.usefixtures("parsed_once")
def test_a_run_continues_from_its_end(variants):
    with pytest.warns(fc.FishcommWarning, match="last state and effort, at time 4"):
        scenario = fc.import_mizer(model=f"{VARIANTS}#models.run")
    ours = scenario.with_overrides({"years": 6}).run().array("biomass")[:6]
    np.testing.assert_allclose(ours, variants["biomass"]["run"], rtol=1e-8)


@pytest.mark.usefixtures("parsed_once")
def test_the_command_writes_a_scenario_that_reopens_equal(cli, tmp_path):
    done = cli("import", "mizer", "--model", f"{VARIANTS}#models.edited", "--out", str(tmp_path / "out"))
    assert done.status == 0
    assert "saved psi of small" in done.err
    assert fc.load_scenario(tmp_path / "out") == imported(f"{VARIANTS}#models.edited")


def test_an_imported_model_serves_the_analyses(variants):
    scenario = scenario_of(SavedModel(variants["models"]["edited"]), "")
    steady = scenario.with_overrides({"solver": "steady-state"})
    settled = scenario.with_overrides({"years": 200}).run().array("biomass")[-1]
    np.testing.assert_allclose(steady.run().array("biomass")[-1], settled, rtol=1e-6)
    fed = steady.with_overrides({"traits.large.growth.intake": 1.2}).run()  # a multiplier of the kept array
    assert fed.array("biomass")[-1, 1] > 1.01 * settled[1]


@pytest.mark.parametrize(
    ("name", "message"), [("caribbean_reef", "the class 'mizerReef'"), ("baltic_lindmark", r"from mizer 1\.x")]
)
def test_the_reef_and_the_old_model_are_refused(shared, name, message):
    with pytest.raises(fc.InputError, match=message):
        fc.import_mizer(model=model_file(shared, name))


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("", r"holds 17 models or runs: 'models.plain'.*variants.RData#models.plain"),
        ("#models.riker", "no model called 'models.riker'.*models.ricker"),
        ("#models.own_rate", r"rate function 'ownMort' \(for Mort\).*process"),
    ],
)
@pytest.mark.usefixtures("parsed_once")
def test_an_unclear_choice_or_an_unknown_function_is_refused(choice, message):
    with pytest.raises(fc.InputError, match=message):
        fc.import_mizer(model=f"{VARIANTS}{choice}")


@pytest.mark.parametrize(
    ("slot", "value", "message"),
    [
        ("other_dynamics", {"krill": np.array(["krill_dynamics"])}, "component 'krill_dynamics'"),
        ("extensions", {"mizerSeasonal": None}, "extension package 'mizerSeasonal'"),
        ("resource_dynamics", np.array(["seasonal"]), "resource function 'seasonal'"),
        ("psi", None, "slot psi is not an array"),
    ],
)
def test_an_unknown_or_broken_part_is_refused_by_name(variants, slot, value, message):
    with pytest.raises(fc.InputError, match=message):
        scenario_of(SavedModel(variants["models"]["plain"] | {slot: value}), "")


def test_a_kernel_that_depends_on_the_predators_size_is_refused(variants):
    slots = variants["models"]["explicit_kernel"]
    kernel = slots["pred_kernel"].copy()
    kernel.comment = "set by hand"
    kernel[1, 5] *= 2
    model = SavedModel(slots | {"pred_kernel": kernel})
    with pytest.raises(fc.InputError, match="'large' depends on more than the predator-prey mass ratio"):
        scenario_of(model, "")


def test_mizers_cut_of_predation_at_w_max_is_named_where_it_matters(variants):
    slots = variants["models"]["plain"]
    table = slots["species_params"] | {"w_max": np.array([90.0, 100.0])}
    (note,) = scenario_of(SavedModel(slots | {"species_params": table}), "").about.notes
    assert note.startswith("large can grow well past w_max")


def test_mizers_floor_on_predation_is_named_where_it_matters(variants):
    slots = variants["models"]["plain"]
    (note,) = scenario_of(SavedModel(slots | {"interaction": slots["interaction"] * 1e15}), "").about.notes
    assert "up to 0.001 a year" in note


def test_a_bad_file_gets_a_clear_message(tmp_path, monkeypatch):
    packed = VARIANTS.read_bytes()
    null = b"X\n" + np.array([2, 0x40202, 0x20300, 254], ">i4").tobytes()
    unpacked = lzma.decompress(packed)
    monkeypatch.setattr(r_files, "MAX_UNPACKED_BYTES", 5_000_000)
    for contents, message in (
        (packed[:5000], "truncated or damaged"),
        (unpacked[:5000], "truncated or damaged"),
        (b"species,w_inf\ncod,40000\n", "not an R data file"),
        (b"", "not an R data file"),
        (gzip.compress(null), "holds no mizer model"),
        (gzip.compress(null + bytes(9_000_000), 1)[:-8], "limit of 5 MB"),  # it stops before the missing end
    ):
        (tmp_path / "model.rds").write_bytes(contents)
        with pytest.raises(fc.InputError, match=message):
            fc.import_mizer(model=tmp_path / "model.rds", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_tables_beside_a_saved_model_are_refused():
    with pytest.raises(fc.InputError, match="effort would not be used"):
        fc.import_mizer(model=VARIANTS, effort="effort.csv")
