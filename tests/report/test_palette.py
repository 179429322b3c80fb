import itertools

import attrs
import numpy as np
import pytest
from matplotlib.colors import to_rgb

import fishcomm as fc
from fishcomm.report.plots import style
from fishcomm.report.plots.palette import Palette
from fishcomm.scenario.inputs import Unavailable, plain_inputs

# Machado, Oliveira and Fernandes (2009), at full severity, on linear sRGB.
SIGHTS = {
    "normal": np.eye(3),
    "protanopia": [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
    "deuteranopia": [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.01182, 0.04294, 0.968881]],
    "tritanopia": [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.3039]],
}
# Ottosson's (2020) Oklab, in which black and white are 1 apart.
CONES = [[0.412221, 0.536333, 0.051446], [0.211903, 0.6807, 0.107397], [0.088302, 0.281719, 0.629979]]
OKLAB = [[0.210454, 0.793618, -0.004072], [1.977998, -2.428592, 0.450594], [0.025904, 0.782772, -0.808676]]
FAR_ENOUGH = 0.05


def least_distance(colours, sight):
    rgb = np.array([to_rgb(colour) for colour in colours]).T
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    seen = OKLAB @ np.cbrt(CONES @ np.clip(SIGHTS[sight] @ linear, 0, 1))
    return min(np.linalg.norm(one - other) for one, other in itertools.combinations(seen.T, 2))


def fish(name, **fields):
    return fc.Species(name=name, growth=fc.YearsInGroups({"all": 2}), **fields)


def community(names):
    return fc.Community(species=[fish(name) for name in names], size_groups=fc.SizeGroup("all", 0, 10, 5))


def numbered(count):
    return [f"fish {place}" for place in range(count)]


def looks(source, names):
    palette = Palette.of(source)
    return [str(palette.line(name)) for name in names]


@pytest.mark.parametrize("sight", SIGHTS)
def test_the_colours_stay_apart_under_colour_blindness(sight):
    assert least_distance([*style.COLOURS, style.OTHERS, style.RESOURCE, style.TOTAL["color"]], sight) > FAR_ENOUGH


def test_that_check_fails_an_orange_beside_a_green():
    pair = ["#ff7f0e", "#2ca02c"]
    assert least_distance(pair, "protanopia") < FAR_ENOUGH < least_distance(pair, "normal")


@pytest.mark.parametrize("count", [12, 50, 70])
def test_no_look_changes_as_species_are_reordered_removed_or_added(count):
    names = numbered(count)
    whole, kept = community(names), names[1:]
    for changed in (community(names[::-1]), whole.without_species(names[0]), whole.with_species(fish("a newcomer"))):
        assert looks(changed, kept) == looks(whole, kept)


def test_fifty_differ_even_after_some_have_come_and_gone():
    changed = community(numbered(50)).without_species("fish 7").with_species(fish("eel"))
    palette = Palette.of(changed)
    assert len(set(looks(changed, changed.names))) == 50
    assert len({str(palette.fill(name)) for name in changed.names}) == 50


def test_solid_colours_are_used_up_first():
    palette = Palette.of(community(numbered(11)))
    assert sum(palette.line(name)["linestyle"] == "-" for name in numbered(11)) == 10
    assert sum(bool(palette.fill(name)["hatch"]) for name in numbered(11)) == 1


def test_deleting_a_row_of_a_table_changes_a_minority():
    names = fc.load_scenario("north-sea").community.names
    whole, changed = community(names), []
    for gone in names:
        rest = [name for name in names if name != gone]
        changed.append(np.mean(np.array(looks(community(rest), rest)) != looks(whole, rest)))
    assert np.mean(changed) < 0.25


def test_a_species_may_choose_its_colour():
    plain = community(["cod", "sprat"])
    chosen = plain.changing_species("cod", colour="navy")
    assert Palette.of(chosen).colour("cod") == Palette.of(chosen).fill("cod")["facecolor"] == "#000080"
    assert looks(chosen, ["sprat"]) == looks(plain, ["sprat"])
    with pytest.warns(fc.FishcommWarning, match="'cod': colour is 'nvy'"):
        assert looks(plain.changing_species("cod", colour="nvy"), ["cod"]) == looks(plain, ["cod"])


@pytest.mark.parametrize(("sprats", "label"), [("Sprat", "Atlantic cod"), ("", "Gm"), ("Atlantic cod", "Gm")])
def test_common_names_are_shown_only_if_each_species_has_its_own(sprats, label):
    named = community(["Gm"]).changing_species("Gm", common_name="Atlantic cod")
    assert Palette.of(named.with_species(fish("Ss", common_name=sprats))).label("Gm") == label


def test_every_kind_of_answer_gives_the_same_looks():
    scenario = fc.load_scenario("newfoundland", {"years": 1})
    result, swept = scenario.run(), fc.sweep(scenario, {"years": [1]}, workers=1)
    stored = Unavailable(plain_inputs(result)["community"], "it holds Python.")
    without_roster = {key: value for key, value in swept.inputs["community"].items() if key != "roster"}
    older = attrs.evolve(swept, inputs={"community": without_roster})
    for source in (scenario, result, swept, older, attrs.evolve(result, community=stored)):
        assert Palette.of(source) == Palette.of(scenario.community)
