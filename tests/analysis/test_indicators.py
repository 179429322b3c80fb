import numpy as np
import pandas as pd
import pytest

import fishcomm as fc
from fishcomm.analysis.summary import summarise
from fishcomm.engine.labelled import Variable


@pytest.fixture(scope="module")
def pope():
    return fc.load_scenario("pope-key", {"solver": "time-stepping", "years": 3}).run()


def made(numbers, weight, edges, linf, m2=0.0, length=None):
    """A one-year result by size class, from bare arrays. The classes are of weight if `length` is given."""
    count, stages = numbers.shape
    cohort, yearly = ("species", "stage"), Variable(("year", "species"), np.zeros((1, count)))
    variables = dict.fromkeys(("abundance", "biomass", "ssb", "catch", "eaten", "recruits"), yearly) | {
        "year": Variable(("year",), np.array([1])),
        "stage": Variable(("stage",), np.arange(stages), meaning="size class"),
        "cause": Variable(("cause",), np.array(["predation"])),
        "numbers": Variable(("year", *cohort), numbers[None]),
        "deaths": Variable(("year", "cause", "species"), np.zeros((1, 1, count))),
        "mortality": Variable(("cause", *cohort), m2 * np.ones((1, count, stages))),
        "weight": Variable(cohort, weight),
        "length": Variable(cohort, np.tile(edges[:-1], (count, 1)) if length is None else length),
        "size_group_index": Variable(cohort, np.tile(np.arange(stages), (count, 1))),
        "size_lower": Variable(("size_group",), edges[:-1], "cm" if length is None else "g"),
        "size_upper": Variable(("size_group",), edges[1:]),
        "asymptotic_length": Variable(("species",), np.array(linf, dtype=float)),
        "asymptotic_weight": Variable(("species",), np.array(0.01 * np.array(linf) ** 3.0, dtype=float)),
    }
    return fc.Result(variables=variables, community=None, scheduler=None, solver=None)


def test_lines_are_recovered_from_uneven_classes():
    edges = np.geomspace(5, 130, 40)
    middle = (edges[1:] + edges[:-1]) / 2
    weight = 0.01 * middle[None] ** 3
    numbers = np.exp(20 - 0.1 * middle[None]) * np.diff(edges)
    found = fc.indicators(made(numbers, weight, edges, [130], m2=2 * weight**-0.4))
    names = ("spectrum_slope", "spectrum_intercept", "spectrum_r2", "m2_slope", "m2_intercept", "m2_max")
    assert [found[name].item() for name in names] == pytest.approx(
        [-0.1, 20, 1, -0.4, np.log(2), 2 * weight[0, 0] ** -0.4]
    )


def test_curvature_is_the_quadratic_coefficient_over_the_occupied_classes_in_range():
    edges = np.geomspace(5, 130, 40)
    middle = (edges[1:] + edges[:-1]) / 2
    per_cm = 1e12 * middle**-4.0 * (np.arange(39) != 25)
    values = fc.indicators(made((per_cm * np.diff(edges))[None], 0.01 * middle[None] ** 3, edges, [130]))
    fitted = (middle >= 20) & (middle <= 100) & (per_cm > 0)
    expected = np.polyfit(middle[fitted], np.log(per_cm[fitted]), 2)[0]
    assert values.spectrum_curvature.item() == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("classes", "expected"), [(3, np.nan), (4, -0.002)])
def test_curvature_needs_four_points(classes, expected):
    edges = 20.0 + 10 * np.arange(classes + 1)
    middle = edges[None, 1:] - 5
    values = fc.indicators(made(np.exp(20 - 0.002 * middle**2), 0.01 * middle**3, edges, [130]))
    assert values.spectrum_curvature.item() == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("classes", [2, 3])
def test_a_regression_needs_three_points(classes):
    edges = 20.0 + 10 * np.arange(classes + 1)
    weight = 0.01 * edges[None, 1:] ** 3
    values = fc.indicators(made(1e6 / weight, weight, edges, [130], m2=2 * weight**-0.4))
    for name in ("spectrum_slope", "spectrum_intercept", "spectrum_r2", "m2_slope", "m2_intercept"):
        assert np.isnan(values[name].item()) == (classes < 3), name


def test_a_flat_spectrum_has_a_slope_and_no_r2():
    edges = np.arange(20.0, 100, 10)
    values = fc.indicators(made(np.full((1, 7), 7.0), np.ones((1, 7)), edges, [130]))
    assert values.spectrum_slope.item() == pytest.approx(0)
    assert np.isnan(values.spectrum_r2.item())


def test_weight_classes_give_the_spectrum_by_length():
    ends = np.geomspace(1, 130, 300)
    numbers = -np.diff(np.exp(-0.1 * ends))[None]
    found = fc.indicators(made(numbers, 0.01 * ends[None, :-1] ** 3, 0.01 * ends**3, [130], length=ends[None, :-1]))
    assert found.spectrum_slope.item() == pytest.approx(-0.1, rel=1e-3)


def test_means_by_hand():
    result = made(np.array([[6.0, 0], [2, 2]]), np.array([[1.0, 0], [1, 4]]), np.array([10.0, 20, 60]), [20, 60])
    found = fc.indicators(result, large_fish=30, quantiles=[0.25, 0.75]).isel(year=0)
    assert [found.mean_weight, found.mean_linf, found.mean_maximum_length] == pytest.approx([1.6, 36, 45])
    assert found.large_fish_indicator == pytest.approx(0.375)
    assert found.length_quantile.values == pytest.approx([15, 40])
    assert fc.indicators(result, size_range=(15, 60)).mean_linf.item() == pytest.approx(40)


@pytest.mark.parametrize("case", ["unfished", "constant_effort", "varying_effort"])
def test_against_lemarns(shared, case):
    def table(name):
        return pd.read_csv(shared / "peers/lemans" / case / f"{name}.csv", index_col=0)

    edges, theirs = np.append(0, table("setup/classes").upper), table("output/indicators").iloc[-1]
    result = made(table("output/N_final").values, table("setup/weight").values, edges, table("input/species").Linf)
    # LeMaRns counts the wrong part of the class that holds the threshold, which mirrors the threshold within it.
    above = np.searchsorted(edges, 40)
    found = fc.indicators(result, large_fish=edges[above - 1] + edges[above] - 40).isel(year=0)
    ours = [found.large_fish_indicator, found.mean_maximum_length, found.typical_length, *found.length_quantile]
    assert np.array(ours) == pytest.approx(
        theirs[["LFI_40", "MML", "TyL", "LQ_10", "LQ_50", "LQ_90"]].values, rel=1e-10
    )


def test_catch_and_diet_add_up(pope):
    found, data = fc.indicators(pope).sel(year=3), pope.dataset.sel(year=3)
    assert found.catch_by_linf[0].item() == pytest.approx(data.catch.sel(species=["L10", "L20"]).sum().item())
    assert found.catch_by_linf.sum().item() == pytest.approx(found.total_catch.item())
    assert found.mean_weight_in_catch.item() == pytest.approx((data.catch.sum() / data.caught.sum()).item())
    assert fc.diet(pope).sum("predator").values == pytest.approx(data.eaten.values)
    assert summarise(pope)["indicators"]["total_catch"] == pytest.approx(found.total_catch.item())


def test_ages_count_whole():
    result = fc.load_scenario("newfoundland", {"years": 2}).run()
    data = result.dataset
    large = (data.numbers * data.weight).where(data.length >= 40).sum(["species", "stage"]) / data.biomass.sum(
        "species"
    )
    assert fc.indicators(result).large_fish_indicator.values == pytest.approx(large.values)


def test_only_the_named_species_count():
    result, some = fc.load_scenario("newfoundland", {"years": 2}).run(), ["Hp", "Gm"]
    data, found = result.dataset.sel(species=some), fc.indicators(result, species=some)
    large = (data.numbers * data.weight).where(data.length >= 40).sum(["species", "stage"])
    assert found.large_fish_indicator.values == pytest.approx((large / data.biomass.sum("species")).values)
    assert found.total_biomass.values == pytest.approx(data.biomass.sum("species").values)
    assert found.large_fish_indicator.long_name.endswith("2 of 10 species")


def test_the_spectra_and_catches_of_the_parts_add_up_to_the_whole(pope):
    first, *rest = pope.community.names
    whole, one, others = (fc.indicators(pope, species=names).sel(year=3) for names in (None, first, rest))
    assert one.mean_maximum_length == pytest.approx(10)
    for name in ("spectrum", "catch_by_linf", "total_consumption"):
        assert (one[name] + others[name]).values == pytest.approx(whole[name].values)


def test_a_sweep_passes_the_species_on():
    swept = fc.sweep("pope-key", {"fishing.effort": [0.5]}, species=["L10", "L130"], workers=1).dataset
    assert swept.total_ssb.item() == pytest.approx(swept.ssb.sel(species=["L10", "L130"]).sum().item())


@pytest.mark.parametrize(
    "bad",
    [{"spectrum_range": (9, 2)}, {"quantiles": [50]}, {"large_fish": "x"}, {"big": 1}]
    + [{"species": names} for names in ("cod", [], 3)],
)
def test_bad_settings_are_named(pope, bad):
    with pytest.raises(fc.InputError, match=next(iter(bad))):
        fc.indicators(pope, **bad)
