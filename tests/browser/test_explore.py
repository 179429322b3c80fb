"""The live page in a browser, on a composed lake whose names look like markup and TeX."""

import re

import pytest
from playwright.sync_api import expect

import fishcomm as fc

PIKE = "<img src=x onerror=alert(1)> $$pike$$"
POINT = """([name, species]) => {
    const plot = Bokeh.documents[0].get_model_by_name(name + " plot"), view = Bokeh.index.find_one(plot)
    const data = Bokeh.documents[0].get_model_by_name("amounts").data, box = view.el.getBoundingClientRect()
    const x = view.frame.x_scale.compute(data[name][data.species.indexOf(species)])
    return [box.left + x, box.top + view.frame.y_scale.compute(species)]
}"""
COLUMN = "([source, column]) => [...Bokeh.documents[0].get_model_by_name(source).data[column]]"
WAIT = {"timeout": 60_000}


@pytest.fixture
def lake():
    species = [
        fc.Species(name=PIKE, growth=fc.VonBertalanffy(100, 0.15)),
        fc.Species(name="roach", growth=fc.VonBertalanffy(30, 0.2), eats_fish=False),
    ]
    nets = fc.Fleet(name=PIKE, selectivity=fc.KnifeEdge(length=20), catchability=0.1)
    return fc.Scenario.from_species(species, biomass={PIKE: 4e6, "roach": 20e6}, fleets=nets)


def drag(page, title, proportion):
    """Drag the slider's handle along its track with the mouse."""
    slider = page.locator(".bk-Slider").filter(has_text=title)
    track = slider.locator(".noUi-base").bounding_box()
    slider.locator(".noUi-handle").hover()
    page.mouse.down()
    page.mouse.move(track["x"] + proportion * track["width"], track["y"], steps=4)
    page.mouse.up()
    return float(slider.locator(".bk-slider-value").inner_text())


def test_a_session_with_the_page(page, lake, tmp_path):
    with fc.explore(lake, out=tmp_path, browser=False, wait=False) as explorer:
        page.goto(explorer.url)
        page.get_by_role("button", name="Show Python").click()
        effort = drag(page, f"{PIKE}: effort".replace("$", "$\u2060"), 0.9)
        assert effort > 2.5
        key = next(key for key in lake.parameters("fishing.fleets").index if key.endswith(".effort"))
        changed = lake.with_overrides({key: effort})
        expect(page.locator("pre")).to_contain_text(f"{key!r}: {effort:g},", **WAIT)
        result = changed.run()
        biomass, catch = result.array("biomass")[0] / 1e6, result.array("catch")[0] / 1e6
        cells = page.locator("table.species tr").nth(1).locator("td")
        name, shown_biomass, change, shown_yield, _ = cells.all_inner_texts()
        assert (name, change) == (PIKE, f"{100 * (biomass[0] / 4 - 1):+.1f}%")
        assert (shown_biomass, shown_yield) == (f"{biomass[0]:.4g}", f"{catch[0]:.4g}")
        assert page.evaluate(COLUMN, ["amounts", "biomass"]) == pytest.approx(biomass, rel=1e-7)

        page.mouse.move(*page.evaluate(POINT, ["biomass", PIKE]))
        expect(page.locator(".bk-tooltip-content")).to_contain_text(re.compile(f"{re.escape(PIKE)}.*{shown_biomass}"))
        assert not page.locator("img, mjx-container").count()

        assert page.evaluate(COLUMN, ["diet", "prey"])[0] == "roach"
        page.mouse.click(*page.evaluate(POINT, ["biomass", "roach"]))
        expect(page.get_by_label("Species", exact=True)).to_have_value("roach", **WAIT)
        page.wait_for_function(f"({COLUMN})(['diet', 'prey'])[0].includes('nothing')")
        page.get_by_label("Species", exact=True).select_option(index=0)
        page.wait_for_function(f"({COLUMN})(['diet', 'prey'])[0] == 'roach'")

        page.get_by_placeholder("Type part").press_sequentially("roach.growth.k")
        page.get_by_text("traits.roach.growth.k", exact=True).click()
        page.locator(".bk-Slider").filter(has_text="roach.growth.k").locator(".noUi-handle").press("Home")
        expect(page.locator(".problem")).to_contain_text("above 0", **WAIT)
        expect(cells.nth(1)).to_have_text(shown_biomass)

        page.get_by_role("button", name="Save scenario").click()
        expect(page.locator(".saved")).to_contain_text("scenario-1", **WAIT)
        assert fc.load_scenario(tmp_path / "scenario-1") == changed
        page.goto("about:blank")

    with fc.explore(tmp_path / "scenario-1", out=tmp_path, browser=False, wait=False) as explorer:
        page.goto(explorer.url)
        expect(cells.nth(1)).to_have_text(shown_biomass, **WAIT)
        page.goto("about:blank")
