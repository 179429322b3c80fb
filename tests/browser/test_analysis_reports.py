"""The reports of analyses open in a browser, and their sentences and charts hold the analyses' own numbers."""

import csv
from pathlib import Path

import pytest

import fishcomm as fc

NAME = "=<b>$$perch$$"
INDEX = {2001: 5.0, 2002: 4.1, 2003: 4.4}


@pytest.fixture
def show(page, tmp_path):
    """Open an analysis's report, draw its first chart, and return its opening sentences."""

    def show(analysis):
        folder = tmp_path / type(analysis).__name__
        fc.save(analysis, folder)
        page.goto((folder / "report.html").as_uri())
        page.locator(".plot").first.scroll_into_view_if_needed()
        page.locator(".plot.drawn").first.wait_for()
        assert "could not be" not in page.inner_text("main")
        return page.inner_text(".lead")

    return show


def downloaded(page, title):
    figure = page.locator("figure", has=page.get_by_role("heading", name=title, exact=True))
    with page.expect_download() as download:
        figure.get_by_role("button", name="Download CSV").click()
    return list(csv.DictReader(Path(download.value.path()).read_text("utf-8").splitlines()))


def test_a_fit_shows_its_observations_with_the_model(page, show):
    perch = fc.Species(name=NAME, growth=fc.VonBertalanffy(35, 0.25))
    fit = fc.fit(species=[perch], catch={NAME: {2001: 2e6}}, survey=fc.Survey("nets", {NAME: INDEX}))
    ssb = fit.stocks().ssb_t
    assert f"below its mean since 2001 in {int(ssb.iloc[-1] < ssb.mean())} of 1 stock" in show(fit)
    assert page.locator("h4").first.inner_text() == NAME
    drawn = {"Observed": [], "Fitted": []}
    for panel, series, _, index, *_ in map(dict.values, downloaded(page, "Indices, on a log scale")):
        assert panel == f"'{NAME}, nets"
        drawn[series].append(float(index))
    assert drawn == {"Observed": list(INDEX.values()), "Fitted": pytest.approx(list(fit.indices()["index"]), rel=1e-5)}


def test_a_comparison_gives_the_change_between_two_runs(page, show):
    before, after = (fc.load_scenario("pope-key", each).run().array("ssb")[0] for each in ({}, {"fishing.effort": 0.5}))
    sentences = show(fc.compare("pope-key", {"fishing.effort": 0.5}, workers=1))
    assert f"Total SSB changes by {after.sum() / before.sum() - 1:+.1%}." in sentences
    assert f"SSB falls for {(after < 0.99 * before).sum()} of 13 species" in sentences
    changes = [float(row["Change (%)"]) for row in downloaded(page, "Change in SSB")]
    assert changes == pytest.approx(100 * (after / before - 1), rel=1e-4)


def test_a_sweep_names_the_runs_at_its_extremes(show):
    sentences = show(fc.sweep("pope-key", {"fishing.effort": [0.5, 0]}, workers=1))
    assert "Total catch ranges from 0 thousand t/yr (at fishing.effort = 0) to " in sentences
    assert sentences.endswith("(at fishing.effort = 0).")  # the highest SSB
