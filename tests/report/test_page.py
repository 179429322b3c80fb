import base64
import json
from html.parser import HTMLParser
from xml.etree import ElementTree

import attrs
import numpy as np
import pytest

import fishcomm as fc
from fishcomm.engine.result import About
from fishcomm.report.charts import food_web, species, stocks
from fishcomm.report.charts.chart import Chart, Series
from fishcomm.report.document import Page, Section, picture
from fishcomm.report.outputs.result import page as result_page
from fishcomm.report.outputs.result_figures import figures_for
from fishcomm.report.tables.inputs import describe_inputs
from fishcomm.report.tables.summary import summary_tables
from fishcomm.scenario.inputs import Unavailable, plain_inputs

MARKUP = "<script>$x^$ & 鱈</script>"


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


def run(years=5, fleets=(), extras=()):
    growth = fc.YearsInGroups({"small": 1, "large": 2})
    community = fc.Community(
        species=[
            fc.Species(name=name, growth=growth, maturity=1, fecundity=9, extras=dict(extras))
            for name in ("cod", MARKUP)
        ],
        size_groups=[fc.SizeGroup("small", 0, 10, 5), fc.SizeGroup("large", 10, 100, 50)],
        links=[fc.PredationLink("large", "small")],
        fleets=fleets,
    )
    return fc.TimeStepping(years).solve(community, fc.age_structured())


@pytest.fixture(scope="module")
def result():
    about = About(title=f"T {MARKUP}", description=f"D {MARKUP}", source=f"S {MARKUP}", notes=(f"N {MARKUP}",))
    return attrs.evolve(run(), about=about)


@pytest.fixture(scope="module")
def page(result):
    return Parsed(result_page(result).html())


def test_the_users_text_stays_text(result, page):
    assert {f"{start} {MARKUP}" for start in ("T", "D", "Source: S", "N")} <= set(page.texts)
    charts = [json.loads(text) for text in page.texts if text.startswith('{"series"')]
    assert MARKUP in charts[0]["texts"]
    assert len([tag for tag, given in page.tags if tag == "script" and not given]) == 3  # Bokeh's two and ours
    image = picture("", "", lambda: fc.plots.through_time(result)).address
    assert MARKUP in ElementTree.fromstring(base64.b64decode(image.partition(",")[2])).itertext()


def test_the_page_holds_every_figure_and_cell_and_needs_nothing_else(result, page):
    assert page.tags.count(("div", {"class": "chart"})) == len(figures_for(result)) > 0
    addresses = [value for _, given in page.tags for name, value in given.items() if name in ("src", "href")]
    assert all(address.startswith(("data:", "#")) for address in addresses)
    cells = {
        cell
        for table in summary_tables(result) + describe_inputs(plain_inputs(result), result.about)
        for row in table.rows
        for cell in row
    }
    assert cells - {""} <= set(page.texts)


def test_figures_follow_from_what_the_result_holds(result):
    def titles(result):
        return {entry.title for entry in figures_for(result)}

    assert titles(run(fleets=[fc.Fleet(name="trawl", effort=0.2)])) - titles(result) == {"Catch", "Catch by fleet"}
    assert titles(result) - titles(run(0)) == {"Diet", "Diet by size"}
    assert not titles(attrs.evolve(result, variables={}))


def test_a_figure_that_cannot_be_drawn_becomes_a_note_on_a_page_without_a_result():
    def refuse():
        raise fc.InputError("No <data>.")

    page = Parsed(Page(title="Paper", sections=[Section("Figures", pictures=[picture("Fig. 1", "", refuse)])]).html())
    assert "This figure could not be drawn. No <data>." in page.texts
    assert not {"img", "script"} & {tag for tag, _ in page.tags}


def test_a_faulty_chart_warns_and_leaves_the_others():
    with pytest.warns(fc.FishcommWarning, match="differ in length"):
        faulty = picture("Faulty", "", lambda: Chart(series=[Series("cod", [1, 2], [1])]))
    sound = picture("Sound", "", lambda: Chart(series=[Series("cod", [1, 2], [1, np.nan])]))
    page = Parsed(Page(title="Run", sections=[Section("Charts", pictures=[faulty, sound])]).html())
    assert page.tags.count(("div", {"class": "chart"})) == 1


def test_the_answer_comes_first_and_agrees_with_the_result():
    result = fc.load_scenario("pope-key").run()
    biomass, page = result.array("biomass")[0], result_page(result)
    assert f"the biomass of 13 species is {biomass.sum() / 1e9:,.0f} thousand t" in page.answer[0]
    assert f"{100 * biomass.max() / biomass.sum():.1f}%, is that of L10" in page.answer[1]
    html = page.html()
    assert html.index(page.answer[0]) < html.index('class="chart"') < html.index("<table") < html.index('id="about"')
    assert "could not be" not in html

    diet, (cells,) = fc.diet(result), food_web.diets(result).series
    expected = [float(100 * diet.loc[y, x] / diet.loc[y].sum()) for x, y in zip(cells.x, cells.y, strict=True)]
    np.testing.assert_allclose(cells.value, expected)
    for links in (series for series in food_web.web(result, "species").series if series.kind == "links"):
        np.testing.assert_allclose(links.value[1::2] * 1e6, diet.loc[links.name, links.x[1::2]])
    areas = [series.y for series in food_web.diet_by_size(result).series if series.panel == "L130"]
    np.testing.assert_allclose(np.sum(areas, axis=0), 100)


@pytest.mark.parametrize("years", [0, 5])
def test_observations_are_drawn_with_the_fish_that_they_count(years):
    result = run(years, extras={"biomass_observed": 3e6, "biomass_cutoff": 10})
    series = stocks.by_species(result, "biomass").series
    values = {each.name: each.y if years else each.x[[list(each.y).index("cod")]] for each in reversed(series)}
    assert list(values["Observed"]) == [3]
    large_fish = result.array("numbers")[:, 0, 1:].sum(axis=1)
    np.testing.assert_allclose(values["Model"], large_fish * 50 / 1e6)


def test_a_community_that_cannot_be_rebuilt_keeps_its_observations():
    result = run(extras={"ssb_observed": 2e6})
    stored = attrs.evolve(result, community=Unavailable(plain_inputs(result)["community"], "A part is unknown."))
    assert stocks.by_species(stored, "ssb").series[-1].y == [2]


def test_a_chart_says_when_it_leaves_species_out(result, monkeypatch):
    monkeypatch.setattr(species, "MAX_POINTS", 1)
    monkeypatch.setattr(species, "MIN_SPECIES", 1)
    chart = stocks.by_species(result, "biomass")
    assert len(chart.series) == 1
    assert "Only 1 of the 2 species" in chart.note
