"""The diagrams of a life cycle, the curves of density dependence, and the pie chart, against values known by hand."""

import io

import numpy as np
import pytest

import fishcomm as fc
from fishcomm import plots
from fishcomm.analysis.summary import averaged_years
from tests.community.examples import community, fish, only, pond, run
from tests.engine.models import MODELS, every_model, lake


def legend_of(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def curve_of(figure):
    return figure.axes[0].lines[0].get_data()


def mean_numbers(result):
    return result.array("numbers")[averaged_years(result)].mean(axis=0)


@pytest.fixture(scope="module")
def result():
    return run(pond(), 4)


def test_prey_survival_follows_murillos_equations_4_and_5():
    links = [fc.PredationLink("M", "S"), fc.PredationLink("L", "M")]
    result = run(community(fish(initial_numbers=[4000, 30, 2]), links=links), 1)
    ((small, medium, large),) = mean_numbers(result)
    medium_eats, large_eats = 3.504 * 50**0.82 / 1, 3.504 * 1000**0.82 / 50
    predators, survival = curve_of(plots.prey_survival(result, "M", "L", up_to=3))
    assert predators[[0, -1]] == pytest.approx([0, 3 * large])
    assert survival == pytest.approx(100 * medium / (medium + predators * large_eats))
    predators, survival = curve_of(plots.prey_survival(result, "S"))
    demand = predators * medium_eats * predators / (predators + large * large_eats)
    assert survival == pytest.approx(100 * small / (small + demand))


def test_the_recruitment_curve_follows_murillos_equation_7():
    result = run(pond(), 2, fc.age_structured().changing_process("spawning", capacity=40, round_up=False))
    figure = plots.recruitment_curve(result, "cod")
    spawners, recruits = curve_of(figure)
    assert recruits == pytest.approx(40 / (spawners + 40) * 200 * spawners)
    assert figure.axes[0].lines[1].get_xdata() == pytest.approx(mean_numbers(result)[0, 1:].sum())


@every_model
def test_every_model_has_the_curves_and_its_result_is_left_as_it_was(community, scheduler):
    result = run(community, 2, scheduler)
    numbers, name = result.array("numbers").copy(), community.names[0]
    survival = curve_of(plots.prey_survival(result, community.grid.names[0]))[1]
    assert survival[-1] < survival[0] <= 100
    recruits = curve_of(plots.recruitment_curve(result, name))[1]
    assert recruits[-1] > recruits[0] == 0
    assert "Offspring" in {arrow.get_label() for arrow in plots.life_cycle(result, name).axes[0].patches}
    np.testing.assert_array_equal(result.array("numbers"), numbers)


def test_size_groups_by_age_steps_through_each_species_groups():
    ax = plots.size_groups_by_age(community(fish(years={"S": 2, "L": 1}), links=[fc.PredationLink("L", "S")])).axes[0]
    assert ax.lines[0].get_xydata().tolist() == [[0, 0], [1, 0], [2, 0], [3, 2]]
    assert len(ax.patches) == 1


@pytest.mark.parametrize(("name", "arrows"), [("cod", [2, 2, 2]), ("capelin", [1, 1, 1])])
def test_a_life_cycle_has_an_arrow_for_each_step_link_and_mature_group(name, arrows):
    cod, capelin = fish(maturity=fc.KnifeEdge(age=2)), fish("capelin", {"S": 1, "M": 1}, maturity=fc.KnifeEdge(age=2))
    figure = plots.life_cycle(community(cod, capelin, links=pond().links), name)
    labels = [arrow.get_label() for arrow in figure.axes[0].patches]
    assert [labels.count(kind) for kind in legend_of(figure)] == arrows


def test_larvae_do_not_spawn_under_a_smooth_maturity_ogive():
    spectrum = MODELS["size-spectrum"][0]
    fills = plots.life_cycle(spectrum, "sprat").axes[0].collections[0].get_facecolors()
    is_mature = (fills != 1).any(axis=1)
    assert is_mature[-1]
    assert not is_mature[: len(fills) // 2].any()


def test_the_pie_has_a_slice_for_each_group_with_fish_and_draws_quietly(result, caplog):
    figure = plots.size_group_pie(result, species="capelin")
    numbers = mean_numbers(result)[1, :2]
    assert [wedge.theta2 - wedge.theta1 for wedge in figure.axes[0].patches] == pytest.approx(
        360 * numbers / numbers.sum(), abs=1e-3
    )
    assert [label.split(":")[0] for label in legend_of(figure)] == ["S", "M"]
    columns = plots.size_group_shares(result).axes[0].patches
    assert figure.axes[0].patches[1].get_facecolor() == columns[1].get_facecolor()
    figure.savefig(io.BytesIO(), dpi=30)
    assert not caplog.records


def test_a_pie_of_many_groups_pools_neighbours():
    labels = legend_of(plots.size_group_pie(run(lake(), 1, MODELS["length-based"][1])))
    assert len(labels) == 10
    assert " to " in labels[0]


@pytest.mark.parametrize(
    ("plot", "arguments", "message"),
    [
        (plots.prey_survival, {"prey": "XL"}, "size group 'XL'"),
        (plots.prey_survival, {"prey": "L"}, "No fish of another size group eats 'L'"),
        (plots.prey_survival, {"prey": "S", "predator": "S"}, "both 'S'"),
        (plots.recruitment_curve, {"species": "cod", "up_to": 0}, "up_to"),
        (plots.recruitment_curve, {"species": "ling"}, "ling"),
        (plots.life_cycle, {"species": "ling"}, "ling"),
        (plots.size_groups_by_age, {"species": []}, "0 species"),
    ],
)
def test_what_cannot_be_drawn_is_refused(result, plot, arguments, message):
    with pytest.raises(fc.InputError, match=message):
        plot(result, **arguments)


def test_a_model_without_recruitment_has_no_recruitment_curve():
    with pytest.raises(fc.InputError, match="no recruitment process"):
        plots.recruitment_curve(run(pond(), 1, only(fc.RatioDependentPredation())), "cod")
