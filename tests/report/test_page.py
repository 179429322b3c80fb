import base64
from html.parser import HTMLParser
from xml.etree import ElementTree

import attrs
import pytest

import fishcomm as fc
from fishcomm.engine.result import About
from fishcomm.report.document import Page, Section, picture
from fishcomm.report.outputs.result import page as result_page
from fishcomm.report.outputs.result_figures import figures_for
from fishcomm.report.tables.inputs import describe_inputs
from fishcomm.report.tables.summary import summary_tables
from fishcomm.scenario.inputs import plain_inputs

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


def run(years=5, fleets=()):
    growth = fc.YearsInGroups({"small": 1, "large": 2})
    community = fc.Community(
        species=[fc.Species(name=name, growth=growth, maturity=1, fecundity=9) for name in ("cod", MARKUP)],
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


def test_the_users_text_stays_text(page):
    assert "script" not in {tag for tag, _ in page.tags}
    assert {f"{start} {MARKUP}" for start in ("T", "D", "Source: S", "N")} <= set(page.texts)
    image = next(attributes["src"] for tag, attributes in page.tags if tag == "img")
    assert MARKUP in ElementTree.fromstring(base64.b64decode(image.partition(",")[2])).itertext()


def test_the_page_holds_every_figure_and_cell_and_needs_nothing_else(result, page):
    images = [attributes for tag, attributes in page.tags if tag == "img"]
    assert len(images) == len(figures_for(result)) > 0
    assert all(image["alt"] for image in images)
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
    assert titles(result) - titles(run(0)) == {"Abundance", "Biomass", "Spawning stock biomass"}
    assert not titles(attrs.evolve(result, variables={}))


def test_a_figure_that_cannot_be_drawn_becomes_a_note_on_a_page_without_a_result():
    def refuse():
        raise fc.InputError("No <data>.")

    page = Parsed(Page(title="Paper", sections=[Section("Figures", pictures=[picture("Fig. 1", "", refuse)])]).html())
    assert "This figure could not be drawn. No <data>." in page.texts
    assert "img" not in {tag for tag, _ in page.tags}
