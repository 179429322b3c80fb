"""The report of a run, as a reader uses it."""

import csv

import pytest
from playwright.sync_api import expect

import fishcomm as fc
from fishcomm.report.outputs.result import page as result_page

pytestmark = pytest.mark.xdist_group("browser")
HOSTILE = '=1+1 $$x^2$$ <b id="bold">@x</b></script>'
# The place on the screen of a point in the data. Along an axis of names, the first row's middle is at 0.5.
POSITION = """(plot, [x, y]) => {
  const { frame, el } = plot.view, box = el.getBoundingClientRect();
  return [box.left + frame.x_scale.compute(x), box.top + frame.y_scale.compute(y)];
}"""


def open_report(page, result, folder):
    (path := folder / "report.html").write_text(result_page(result).html(), "utf-8")
    page.goto(path.as_uri())
    return path


def chart(page, title):
    figure = page.locator("figure").filter(has=page.get_by_role("heading", name=title, exact=True, level=3))
    figure.scroll_into_view_if_needed()
    return figure


def tooltip(page, figure, x, y):
    plot = figure.locator(".plot.drawn")
    plot.scroll_into_view_if_needed()
    page.mouse.move(*plot.evaluate(POSITION, [x, y]), steps=2)
    return page.locator(".bk-tooltip-content").first.inner_text()


def test_hover_zoom_and_download_give_the_results_values_and_names_stay_text(page, tmp_path):
    growth = fc.YearsInGroups({"small": 1, "large": 2})
    community = fc.Community(
        species=[
            fc.Species(name=name, growth=growth, maturity=1, fecundity=eggs)
            for name, eggs in (("cod", 3), (HOSTILE, 9))
        ],
        size_groups=[fc.SizeGroup("small", 0, 10, 5), fc.SizeGroup("large", 10, 100, 50)],
        links=[fc.PredationLink("large", "small")],
    )
    result = fc.TimeStepping(5).solve(community, fc.age_structured())
    years, tonnes = result.array("year").tolist(), result.array("biomass")[:, 1] / 1e6
    open_report(page, result, tmp_path)
    figure = chart(page, "Biomass")
    figure.locator("select").select_option(label=HOSTILE)
    name, year, amount = tooltip(page, figure, years[3], tonnes[3]).strip().splitlines()
    assert (name, year) == (HOSTILE, f"Year: {years[3]}")
    assert float(amount.removeprefix("Biomass (t): ").replace(",", "")) == pytest.approx(tonnes[3], rel=1e-5)
    assert HOSTILE in figure.locator(".legend").inner_text()
    assert not page.locator("#bold").count()

    plot = figure.locator(".plot.drawn")
    (left, middle), (right, _) = (plot.evaluate(POSITION, [year, tonnes[3]]) for year in (years[1], years[4]))
    page.mouse.move(left, middle - 10)
    page.mouse.down()
    page.mouse.move(right, middle + 10, steps=3)
    page.mouse.up()
    assert plot.evaluate("plot => plot.view.model.x_range.start") == pytest.approx(years[1], abs=0.1)

    with page.expect_download() as download:
        figure.get_by_text("Download CSV").click()
    header, *rows = csv.reader(download.value.path().read_text("utf-8").splitlines())
    assert header == ["Series", "Year", "Biomass (t)"]
    assert [float(row[2]) for row in rows if row[0] == f"'{HOSTILE}"] == pytest.approx(tonnes, rel=1e-5)


def test_any_of_45_species_can_be_found_on_a_phone_in_a_small_file(page, tmp_path):
    result = fc.load_scenario("north-sea", {"solver": "time-stepping", "start": "initial-numbers", "years": 2}).run()
    page.set_viewport_size({"width": 390, "height": 700})
    assert open_report(page, result, tmp_path).stat().st_size < 4e6
    figure, names = chart(page, "Biomass"), result.array("species").tolist()
    assert set(names) < set(figure.locator("option").all_inner_texts())
    rarest = names[result.array("biomass")[-1].argmin()]
    figure.locator("select").select_option(label=rarest)
    for title in ("Biomass", "Diet by size"):
        figure = chart(page, title)
        figure.locator(".plot.drawn").wait_for()
        assert figure.locator("h4").all_inner_texts() == [rarest]

    web = chart(page, "Food web by species").locator(".plot.drawn")
    texts = web.evaluate("plot => plot.view.model.renderers.flatMap(each => each.data_source.data.text ?? [])")
    links = [text.splitlines()[0].split(" eats ") for text in texts if " eats " in text]
    assert links
    assert all(rarest in link for link in links)

    figure = chart(page, "Diet by size")
    figure.locator("select").scroll_into_view_if_needed()
    figure.locator("select").select_option("some")  # every chart above grows, and the reader keeps their place
    figure.locator(".plot.drawn").first.wait_for()
    expect(figure.locator("select")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") == 390
