import json
import os
import signal
from functools import partial

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from scipy import stats

import fishcomm as fc
from fishcomm.analysis.runs import outcomes
from fishcomm.analysis.runs.outcomes import final_state
from fishcomm.analysis.runs.running import run_variants

NOISY = {"years": 12, "processes.noise.sd": 0.5}
DRAW = {"fishing.effort": "lognormal(0.3, 0.2)"}


@pytest.fixture(scope="module")
def scenario():
    return fc.load_scenario("newfoundland", NOISY)


@pytest.fixture(scope="module")
def serial(scenario):
    return fc.ensemble(scenario, DRAW, members=12, workers=1).dataset


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as started:
        yield started


def dying(marker):
    """A variant that kills its worker: once if there is a marker file, and otherwise every time."""
    parent = os.getpid()

    def change(scenario):
        if os.getpid() != parent and not (marker and marker.exists()):
            if marker:
                marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return scenario

    return change


def test_a_member_is_the_run_with_its_draws_and_more_members_keep_the_first(scenario, serial):
    member = serial.isel(member=5)
    alone = scenario.with_overrides({key: member[f"drawn_{key}"].item() for key in (*DRAW, "seed")}).run()
    np.testing.assert_array_equal(member.ssb, alone.array("ssb"))
    xr.testing.assert_identical(fc.ensemble(scenario, DRAW, members=4).dataset, serial.isel(member=slice(4)))
    assert not fc.ensemble(scenario, DRAW, members=4, seed=1).dataset.ssb.equals(serial.ssb[:4])


def test_risk_has_a_closed_form_for_one_stock():
    """With constant recruits and no predation, SSB over unfished is M / (M + F): below a fifth where F > 4 M."""
    keys = {
        "species": pd.DataFrame({"species": ["a"], "linf": [20]}),
        "size_classes": {"count": 1},
        "processes.predation": False,
        "life_history.maturity": 1,
        "life_history.mortality": 0.2,
        "life_history.recruitment": {"form": "constant", "recruits": 1e6},
        "fishing.fleets": {"net": {}},
    }
    found = fc.ensemble(
        fc.load_scenario("pope-key", keys), {"fishing.effort": stats.uniform(0, 1)}, members=200, risk=0.2
    )
    efforts = found.array("drawn_fishing.effort")
    assert found.risk().item() == (efforts > 0.8).mean() == pytest.approx(0.2, abs=0.06)
    assert fc.plots.risk_curves(found).axes[0].collections[0].get_offsets()[0, 0] == 100 * (efforts > 0.8).mean()


def test_bands_are_the_members_quantiles(scenario):
    found = fc.ensemble(scenario, members=9)
    (line,) = fc.plots.ensemble_bands(found, "biomass", ["Gm"]).axes[0].lines
    np.testing.assert_allclose(line.get_ydata(), found.dataset.biomass.sel(species="Gm").median("member"))


def test_a_failed_member_is_recorded_and_sinks_no_other(scenario):
    with pytest.warns(fc.FishcommWarning, match="1 of 3 runs failed"):
        found = fc.ensemble(scenario, {"fishing.effort": [0.1, -1, 0.2]}, members=3)
    assert [(values, "effort is -1" in reason) for values, reason in found.failures] == [({"member": 1}, True)]
    assert found.dataset.ssb.notnull().all(["year", "species"]).values.tolist() == [True, False, True]


@pytest.mark.parametrize("text", ["gauss(1,2)", "normal(1)", "normal(1,-1)", "lognormal(0,1)", "uniform(a,b)"])
def test_a_bad_distribution_is_refused(scenario, text):
    with pytest.raises(fc.InputError, match=r"fishing\.effort"):
        fc.ensemble(scenario, {"fishing.effort": text})


def test_an_interrupted_job_goes_on_without_redoing_members(scenario, serial, tmp_path, monkeypatch):
    seen, runs, run = [], [], outcomes.run_unreviewed

    def interrupt():
        seen.append(None)
        if len(seen) == 3:
            raise KeyboardInterrupt

    job = partial(fc.ensemble, scenario, DRAW, members=12, workers=1, checkpoint=tmp_path)
    monkeypatch.setattr(outcomes, "run_unreviewed", lambda self: runs.append(None) or run(self))
    with pytest.raises(KeyboardInterrupt):
        job(observe=interrupt)
    assert 3 <= len(runs) < 12
    xr.testing.assert_identical(job().dataset, serial)
    assert len(runs) == 12
    job(seed=1)  # another job takes nothing from this one
    assert len(runs) == 24


def test_workers_give_the_same_answer_with_a_users_own_form(scenario):
    @fc.register("curve", "twice")
    @attrs.frozen
    class Twice:
        half: float

        def __call__(self, fish):
            return 2 * self.half

    own = scenario.with_overrides({"life_history.mortality": {"form": "twice", "half": 0.1}})
    one, two = (fc.sweep(own, {"life_history.mortality.half": [0, 0.1, 0.2, 0.3]}, workers=n) for n in (1, 2))
    xr.testing.assert_identical(one.dataset, two.dataset)


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_killed_worker_loses_nothing_and_a_member_that_always_kills_fails_alone(scenario, tmp_path):
    variants = [{}, dying(tmp_path / "died"), {"seed": 1}, dying(None), {"seed": 2}]
    outcomes = run_variants(scenario, variants, final_state, workers=2)
    assert [outcome.error is None for outcome in outcomes] == [True, True, True, False, True]
    assert "worker process died" in outcomes[3].reason
    np.testing.assert_array_equal(outcomes[1].variables["ssb"].data, outcomes[0].variables["ssb"].data)


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_cluster_gives_the_same_answer_and_survives_a_killed_worker(scenario, serial, cluster, tmp_path, cli):
    with Client(cluster) as client:
        xr.testing.assert_identical(fc.ensemble(scenario, DRAW, members=12, cluster=client).dataset, serial)
        outcomes = run_variants(scenario, [{}, dying(tmp_path / "died"), {"years": -1}], final_state, cluster=client)
    assert (tmp_path / "died").exists()
    assert [type(outcome.error) for outcome in outcomes] == [type(None), type(None), fc.InputError]
    vary = ("sweep", "newfoundland", "--set", "years=5", "--vary", "fishing.effort=0:1:3")
    assert (
        cli(*vary, "--cluster", cluster.scheduler_address, "--out", "far").status
        == cli(*vary, "--out", "near").status
        == 0
    )
    assert (tmp_path / "far/sweep.csv").read_text() == (tmp_path / "near/sweep.csv").read_text()


def test_the_command(cli, tmp_path):
    done = cli(
        "ensemble", "pope-key", "--draw", "fishing.effort=uniform(0.5,1)", "--members", 4, "--risk", 0.2, "--json"
    )
    rows = json.loads(done.out)["species"]
    assert (rows[0]["final_risk"], rows[-1]["final_risk"]) == (0, 1)
    assert [path.name for path in tmp_path.iterdir()] == ["pope-key-ensemble"]
    assert fc.open_sweep("pope-key-ensemble").dataset.sizes["member"] == 4
