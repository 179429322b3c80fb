import numpy as np
import pandas as pd
import pytest

import fishcomm as fc
from fishcomm.analysis.summary import summarise
from fishcomm.papers.pope2006.refit import RHO, THETA, equilibrium_scenario, recruitment_pair, refit_recruitment

TARGETS = (1.5, 0.7, 0.8, 3.5, 7.0)  # for the North Sea, in Table 2 of Pope et al. 2006


def test_the_species_are_table_a2_with_its_gaps_filled_by_table_1(shared):
    community = fc.load_scenario("north-sea").community
    table = pd.read_csv(shared / "papers/gislason2008/tableA2.csv")
    table = table.fillna({"lmat_cm": 0.72 * table.linf_cm**0.93, "eggs_per_gram": 5194 * table.linf_cm**-0.44})
    assert len(community.species) == 45
    for row in table.itertuples():
        species = community[row.species]
        assert (species.growth, species.habitat) == (fc.VonBertalanffy(row.linf_cm, row.k_per_year), row.habitat)
        assert (species.maturity.length, species.fecundity.coefficient) == pytest.approx(
            (row.lmat_cm, row.eggs_per_gram)
        )


def test_it_holds_the_pair_refitted_to_popes_targets():
    shipped, (rho, theta) = (
        equilibrium_scenario("north-sea"),
        recruitment_pair(equilibrium_scenario("pope-key", "printed")),
    )
    refitted = refit_recruitment(shipped.with_overrides({RHO: rho, THETA: theta}), TARGETS)
    assert refitted == pytest.approx(recruitment_pair(shipped), abs=1e-4)
    assert shipped.about.labels[RHO].status == "refitted"


def test_it_runs_under_all_three_solvers_and_says_that_it_is_illustrative():
    settled, stepped, replacement = (
        fc.load_scenario("north-sea", {"solver": solver}).run()
        for solver in ("steady-state", "time-stepping", "replacement")
    )
    np.testing.assert_allclose(stepped.array("biomass")[-1], settled.array("biomass")[0], rtol=1e-3)
    rates = [row["net_reproductive_rate"] for row in summarise(replacement)["species"]]
    assert len(rates) == 45
    assert min(rates) > 0
    assert "not an assessment" in replacement.about.notes[0]
