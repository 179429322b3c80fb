"""Martínez Murillo 2001 on the shipped scenario, with nothing fitted. Means are over the years 99 to 450."""

import numpy as np
import pytest

import fishcomm as fc
from fishcomm.papers.murillo2001 import TABLE_4, reproduce


@pytest.fixture(scope="module")
def abundance():
    settled = fc.load_scenario("newfoundland").run().dataset.abundance.sel(year=slice(99, 450))
    assert settled.sizes == {"year": 352, "species": 10}
    return settled


def test_shares_are_within_three_points_of_table_4(abundance):
    shares = 100 * abundance.mean("year") / abundance.mean("year").sum()
    assert sum(abs(shares.sel(species=code).item() - float(text)) for code, (_, text) in TABLE_4.items()) <= 3


def test_total_abundance_swings_five_to_twenty_fold(abundance):
    total = abundance.sum("species").values
    assert 5 <= total.max() / total.min() <= 20


def test_the_main_period_is_fifteen_to_twenty_two_years(abundance):
    total = abundance.sum("species").values
    power = np.abs(np.fft.rfft(total - total.mean()))
    assert 15 <= 1 / np.fft.rfftfreq(len(total))[power.argmax()] <= 22


def test_the_two_redfish_have_one_life_history_and_so_one_abundance(abundance):
    np.testing.assert_array_equal(abundance.sel(species="Sma"), abundance.sel(species="Sme"))


def test_the_reproduction_covers_the_paper_and_does_not_score_russells_period():
    paper = reproduce()
    counts = {"Eq.": 7, "Table": 4, "Fig.": 7}
    labels = [f"{kind} {number}" for kind, count in counts.items() for number in range(1, count + 1)]
    assert [item.label for item in paper.contents] == labels
    assert {figure.title[:6] for figure in paper.figures} >= set(labels[-7:])
    assert not [check for check in paper.checks if "period" in check.what]
    verdicts = {claim.says: claim.holds for claim in paper.conclusions}
    assert verdicts["Cod dominates the community"]
    assert not verdicts["Grenadier and skate at times fall to less than one fish"]  # the skate never does
