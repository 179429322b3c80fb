"""What an ensemble draws, and the quantiles that it shows, against SciPy's distributions and exact quantiles."""

import csv

import attrs
import numpy as np
import pytest
from scipy import stats

import fishcomm as fc
from fishcomm.analysis.ensemble import _draws
from fishcomm.report.outputs.ensemble import tables, write
from tests.analysis.pond import SPRAT, write_pond

LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
RECRUITS = 1e5 + 1e6 * LEVELS  # the quantiles of values that are evenly spaced from 1e5 to 1.1e6


@pytest.mark.parametrize(
    ("text", "distribution"),
    [
        ("uniform(2, 5)", stats.uniform(2, 3)),
        ("normal(2, 0.5)", stats.norm(2, 0.5)),
        ("lognormal(2, 0.8)", stats.lognorm(0.8, scale=2)),
        ("triangular(2, 3, 6)", stats.triang(0.25, 2, 4)),
    ],
)
def test_draws_follow_their_distribution(text, distribution):
    assert stats.kstest(_draws("fishing.effort", text, 20_000, 0), distribution.cdf).pvalue > 0.001


def test_the_command_draws_from_its_seed(cli, tmp_path, monkeypatch):
    pond, effort = write_pond(tmp_path), "uniform(0.2, 0.8)"
    monkeypatch.setattr("fishcomm.report.outputs.ensemble._pictures", lambda _: ())
    done = cli("ensemble", pond, "--draw", f"fishing.effort={effort}", "--members", 3, "--seed", 7, "--out", "out")
    assert done.status == 0, done.err
    with (tmp_path / "out/quantiles.csv").open(encoding="utf-8-sig") as file:
        (median,) = (float(row["q0.5"]) for row in csv.DictReader(file) if row["variable"] == "drawn_fishing.effort")
    for seed in (0, 7):
        members = fc.ensemble(pond, {"fishing.effort": effort}, members=3, seed=seed, workers=1)
        assert (median == pytest.approx(np.median(members.array("drawn_fishing.effort")))) == (seed == 7)


@pytest.fixture(scope="module")
def members(tmp_path_factory):
    """An ensemble in which the SSB of sprat is 0.01 g for each recruit, and that of cod is twice as much."""
    recruits = np.linspace(1e5, 1.1e6, 6)
    runs = fc.ensemble(write_pond(tmp_path_factory.mktemp("pond")), {SPRAT: recruits}, members=6, workers=1)
    ssb = np.ones_like(runs.array("ssb")) * recruits[:, None, None] * [0.01, 0.02]
    return attrs.evolve(runs, variables={**runs.variables, "ssb": runs.variables["ssb"]._replace(data=ssb)})


def test_the_tables_show_the_quantiles_that_their_headings_name(members):
    ssb, drawn = tables(members)
    assert ssb.title == "Final SSB (kg)"
    assert ssb.headers[1:] == drawn.headers[1:] == ["5%", "median", "95%"]
    shown = [[float(cell.replace(",", "")) for cell in row[1:]] for row in (*ssb.rows, *drawn.rows)]
    np.testing.assert_allclose(shown, [[1.5, 6, 10.5], [3, 12, 21], [150e3, 600e3, 1050e3]])


def test_the_files_hold_the_quantiles_that_their_headings_name(members, tmp_path):
    summary = write(members, tmp_path)
    np.testing.assert_allclose(summary["outputs"][f"drawn_{SPRAT}"], RECRUITS)
    with (tmp_path / "quantiles.csv").open(encoding="utf-8-sig") as file:
        row = next(row for row in csv.DictReader(file) if (row["variable"], row["species"]) == ("ssb_g", "cod"))
    np.testing.assert_allclose([float(row[f"q{level}"]) for level in LEVELS], 0.02 * RECRUITS)


def test_the_plot_shades_the_50_and_90_percent_intervals(members):
    ax, tonnes = fc.plots.ensemble_bands(members, "ssb").axes[0], 0.03 * RECRUITS / 1e6
    edges = [band.get_paths()[0].vertices[:, 1] for band in ax.collections]
    np.testing.assert_allclose([(edge.min(), edge.max()) for edge in edges], [tonnes[[0, 4]], tonnes[[1, 3]]])
    np.testing.assert_allclose(ax.lines[0].get_ydata(), tonnes[2])
