import inspect
import io
import subprocess
import sys
from pathlib import Path

import attrs
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import fishcomm as fc
from fishcomm import plots
from fishcomm.engine.result import About
from fishcomm.report.plots.palette import Palette
from fishcomm.report.plots.parameter_labels import parameter_label
from fishcomm.report.units import as_drawn

GROUPS = [fc.SizeGroup("small", 0, 10, 5), fc.SizeGroup("$large^$", 10, 100, 50)]
LINKS = [fc.PredationLink("$large^$", "small"), fc.PredationLink("$large^$", "$large^$", 0.1)]


def run(names, years=8, **changes):
    growth = fc.YearsInGroups({"small": 1, "$large^$": 2})
    species = [
        fc.Species(name=name, growth=growth, maturity=1, fecundity=9, initial_numbers=10 + place)
        for place, name in enumerate(names)
    ]
    species[-1] = attrs.evolve(species[-1], **changes)
    community = fc.Community(species=species, size_groups=GROUPS, links=LINKS)
    return fc.TimeStepping(years).solve(community, fc.age_structured())


def numbered(count):
    return [f"Gadus morhua {place}" for place in range(count)]


def every_plot(result):
    return [
        plots.through_time(result),
        plots.through_time(result, "catch", log=True),
        plots.species_shares(result),
        plots.size_group_shares(result, "biomass"),
        plots.species_by_size(result, result.array("species")[-1]),
        plots.food_web(result, "species"),
        plots.food_web(result.community),
    ]


def legend_of(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


@pytest.fixture(scope="module")
def result():
    return attrs.evolve(run(["cod", "_sprat", r"$\bad$"]), about=About(mean_from=3, mean_to=6))


@pytest.fixture(scope="module")
def steady():
    return fc.load_scenario("pope-key").run()


@pytest.fixture(scope="module")
def swept():
    return fc.sweep("pope-key", {"fishing.effort": [0.5, 1]}, workers=1)


def test_lines_hold_the_results_values_under_the_users_names(result):
    figure = plots.through_time(result, "biomass")
    lines, biomass = figure.axes[0].lines, result.array("biomass") / 1e6
    assert np.array([line.get_ydata() for line in lines]) == pytest.approx(np.vstack([biomass.T, biomass.sum(axis=1)]))
    assert legend_of(figure) == ["cod", "_sprat", r"$\bad$", "Total"]
    assert figure.axes[0].get_ylabel() == "Biomass (t)"


def test_shares_are_of_the_averaged_years(result):
    mean = result.dataset.numbers.sel(year=slice(3, 6)).mean("year").values
    bars = plots.species_shares(result).axes[0].patches
    assert [bar.get_width() for bar in bars] == pytest.approx(sorted(100 * mean.sum(axis=1) / mean.sum())[::-1])
    grams = np.array([5 * mean[:, 0].sum(), 50 * mean[:, 1:].sum()])
    columns = plots.size_group_shares(result, "biomass").axes[0].patches
    assert [column.get_height() for column in columns] == pytest.approx(100 * grams / grams.sum())


def test_one_species_has_its_mean_and_range_in_each_group(result):
    large = result.dataset.numbers.sel(year=slice(3, 6), species="cod", stage=[2, 3]).sum("stage").values
    ranges = plots.species_by_size(result, "cod").axes[0]
    assert ranges.collections[0].get_segments()[1][:, 1] == pytest.approx([large.min(), large.max()])
    assert ranges.lines[-1].get_ydata()[1] == pytest.approx(large.mean())


def test_a_species_keeps_its_colour_and_fifty_all_differ(result):
    alone = plots.through_time(result, species="_sprat").axes[0].lines[0]
    assert alone.get_color() == plots.through_time(result).axes[0].lines[1].get_color()
    lines = plots.through_time(run(numbered(50), 1), total=False).axes[0].lines
    assert len({(line.get_color(), str(line._unscaled_dash_pattern)) for line in lines}) == 50


def test_a_species_has_one_look_in_results_and_sweeps_and_when_another_goes(steady, swept):
    fewer = fc.TimeStepping(2).solve(steady.community.without_species("L10"), steady.scheduler)
    figures = [plots.through_time(fewer), plots.size_spectrum(steady), plots.sweep_curves(swept, "ssb")]
    lines = [line for figure in figures for line in figure.axes[0].lines if line.get_label() == "L80"]
    assert len(lines) == 3
    assert len({(line.get_color(), str(line._unscaled_dash_pattern)) for line in lines}) == 1


def test_common_names_are_shown_and_some_species_are_said_to_be_some():
    found = fc.load_scenario("newfoundland", {"years": 2}).run()
    figure = plots.through_time(found, species=["Gm", "Mv", "Bs"])
    assert legend_of(figure) == ["Atlantic cod", "Capelin", "Arctic cod", "Total"]
    assert figure.axes[0].get_title("left") == "3 of 10 species"
    assert plots.size_group_shares(found, species="Gm").axes[0].get_title("left").endswith("Atlantic cod only")


def test_the_food_web_names_all_of_45_species():
    labels = plots.food_web(run(numbered(45), 1).community, "species").axes[0].get_xticklabels()
    assert [label.get_text() for label in labels] == numbered(45)


def test_stocks_and_catches_are_in_tonnes_and_single_fish_are_not(steady, swept):
    grams = {name: held for each in (steady, swept) for name, held in each.variables.items() if held.unit[:1] == "g"}
    units = {name: as_drawn(held).unit for name, held in grams.items()}
    stocks = {"biomass", "ssb", "total_biomass", "total_ssb"}
    single = {"weight", "asymptotic_weight", "mean_weight", "mean_weight_in_catch"}
    assert units == {name: "t" if name in stocks else "g" if name in single else "t/yr" for name in grams}
    ax = plots.sweep_curves(swept, "total_catch").axes[0]
    assert ax.lines[0].get_ydata() == pytest.approx(swept.array("total_catch") / 1e6)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Fishing effort (multiplier)", "Total catch (t/yr)")


@pytest.mark.parametrize(
    ("key", "label"),
    [
        ("fishing.fleets.small.effort", "Fleet small: Effort"),
        ("traits.L10.growth.k", "L10: Growth K (1/yr)"),
        ("life_history.mortality", "All species: Mortality (1/yr)"),
        ("size_classes.width", "Size classes width (cm)"),
        ("processes.fishing.effort", "Fishing: Effort"),
        ("some.other_key", "Some other key"),
    ],
)
def test_a_key_is_put_in_words(swept, key, label):
    assert parameter_label(key, swept.inputs, Palette.of(swept)) == label


def test_a_steady_state_has_a_row_for_each_species(steady):
    ax = plots.through_time(steady, "ssb").axes[0]
    assert np.array(ax.collections[0].get_offsets()[:, 0]) == pytest.approx(steady.array("ssb")[0] / 1e6)
    assert tuple(label.get_text() for label in ax.get_yticklabels()) == steady.community.names
    with pytest.raises(fc.InputError, match="solver=time-stepping"):
        plots.indicator_through_time(steady)


def test_yield_curves_mark_the_present_effort():
    found = fc.yield_curves(fc.load_scenario("pope-key", {"fishing.effort": 0.4}), points=3, workers=1)
    ax = plots.yield_curves(found, species="L50", log=True, ax=Figure().add_subplot()).axes[0]
    catch, present = ax.lines
    assert catch.get_ydata()[1:] == pytest.approx(found.dataset.catch.sel(species="L50").values[1:] / 1e6)
    assert (present.get_xdata()[0], ax.get_yscale()) == (0.4, "log")


def test_every_plot_is_in_the_manual_and_only_those_of_several_panels_lack_ax():
    page = (Path(__file__).parents[2] / "docs/plots.md").read_text("utf-8")
    assert [name for name in plots.__all__ if f"`{name}" not in page] == []
    lacking = {name for name in plots.__all__ if "ax" not in inspect.signature(getattr(plots, name)).parameters}
    by_stock = {f"fit_{x}" for x in ("forecast", "indices", "residuals", "stocks")}
    by_stock |= {"hindcast_forecasts", "hindcast_retrospective"}
    assert lacking == {"species_by_size", "refit_residuals", "year_class", "trade_offs", "worms"} | by_stock | {
        f"life_history_{x}" for x in ("panels", "policy", "scaling")
    }


def test_hundreds_of_species_are_pooled_and_none_is_lost():
    crowd = run(numbered(200), 2)
    assert legend_of(plots.through_time(crowd))[-1] == "190 other species"
    assert sum(bar.get_width() for bar in plots.species_shares(crowd).axes[0].patches) == pytest.approx(100)
    assert "of 40,000 are drawn" in plots.food_web(crowd, "species").axes[0].get_title("left")


def test_cannibalism_is_drawn_only_where_it_happens(result):
    assert "Eats its own group" in legend_of(plots.food_web(result))
    assert "Eats its own group" not in legend_of(plots.food_web(result.community.without_link("$large^$", "$large^$")))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("names", "years", "changes"),
    [
        (["cod"], 0, {}),
        (["empty sea"], 3, {"initial_numbers": 0}),
        (["_cod", r"$\dies out$" * 9], 8, {"fecundity": 0}),
        (numbered(45), 8, {"arrival_year": 5}),
    ],
)
def test_awkward_results_are_drawn_within_the_figure(names, years, changes):
    for figure in every_plot(run(names, years, **changes)):
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        drawn, whole = figure.get_tightbbox(canvas.get_renderer()), figure.bbox_inches.padded(0.02)
        assert whole.contains(*drawn.min)
        assert whole.contains(*drawn.max)


def test_given_axes_are_drawn_on(result):
    figure = Figure(layout="constrained")
    draws = [plots.through_time, plots.species_shares, plots.size_group_shares, plots.food_web]
    for draw, ax in zip(draws, figure.subplots(2, 2).flat, strict=True):
        assert draw(result, ax=ax) is figure
        assert ax.has_data()
    figure.set_size_inches(14, 8)
    figure.savefig(io.BytesIO())


def test_a_plot_shows_in_a_notebook_without_pyplot():
    script = (
        "import sys, fishcomm.plots, fishcomm.report.plots.style as style;"
        "assert style.new_plot()[0].figure._repr_png_().startswith(b'\\x89PNG');"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_mistakes_are_refused_with_the_likely_fix(result):
    with pytest.raises(fc.InputError, match="Did you mean 'biomass'"):
        plots.through_time(result, "biomas")
    with pytest.raises(fc.InputError, match="Did you mean 'cod'"):
        plots.species_by_size(result, "Cod")
    with pytest.raises(fc.InputError, match="have no year"):
        plots.food_web(result.community, year=3)
    with pytest.raises(fc.InputError, match="no mean"):
        plots.species_shares(run(["cod"], 0), "catch")
