import attrs
import pandas as pd
import pytest

import fishcomm as fc
from fishcomm.io.scenarios.shipped import shipped_scenarios

FOLDER = shipped_scenarios()["north-sea-stocks"].parent
TABLE = pd.read_csv(FOLDER / "species.csv", index_col="species")


def test_the_shipped_scenario_is_what_from_species_composes():
    shipped = fc.load_scenario("north-sea-stocks")
    composed = fc.Scenario.from_species(
        FOLDER / "species.csv", biomass=TABLE.assessed_biomass_t * 1e6, interaction=FOLDER / "interaction.csv"
    )
    coefficient = shipped.scheduler["predation"].coefficient
    assert composed.scheduler["predation"].coefficient == pytest.approx(coefficient, rel=1e-4, abs=0)
    assert composed.scheduler.changing_process("predation", coefficient=coefficient) == shipped.scheduler
    assert composed.solver == shipped.solver
    for ours, theirs in zip(composed.community.species, shipped.community.species, strict=True):
        assert attrs.astuple(ours.recruitment) == pytest.approx(attrs.astuple(theirs.recruitment), rel=1e-4)
        apart = {field: getattr(theirs, field) for field in ("recruitment", "initial_numbers", "extras")}
        assert attrs.evolve(ours, **apart) == theirs
    assert attrs.evolve(composed.community, species=shipped.community.species) == shipped.community
    assert shipped.run().array("biomass")[0] == pytest.approx(TABLE.assessed_biomass_t * 1e6, rel=1e-4)


def test_the_shipped_tables_are_the_key_runs_means(shared):
    sea = shared / "seas/north_sea"
    yearly = pd.read_csv(sea / "assessment.csv").merge(pd.read_csv(sea / "catch.csv")).query("2013 <= year <= 2022")
    means = yearly.groupby("species").mean().loc[TABLE.index]
    eaten = pd.read_csv(sea / "eaten.csv").query("2013 <= year <= 2022 and predator in @TABLE.index")
    means["eaten_by_these_t"] = eaten.groupby("prey").eaten_t.sum() / 10
    for column in ("biomass_t", "ssb_t", "catch_t", "eaten_t", "eaten_by_these_t"):
        assert TABLE[f"assessed_{column}"].to_numpy() == pytest.approx(means[column].fillna(0).to_numpy(), abs=0.51)
    assert TABLE.F.to_numpy() == pytest.approx(means.F.to_numpy(), abs=5e-4)
    traits = pd.read_csv(sea / "species.csv", index_col="species").drop(columns="source")
    pd.testing.assert_frame_equal(TABLE[traits.columns], traits)
    assert (FOLDER / "LICENSE").read_text("utf-8") == (sea / "LICENSE").read_text("utf-8")
