"""Martínez Murillo 2001: Table 4, the Discussion, and Figs 5 to 7."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from fishcomm.analysis.summary import averaged_years, summarise
from fishcomm.engine.result import Result
from fishcomm.io.scenarios.loading import load_scenario
from fishcomm.papers.checks import Check, Claim, Redrawn, Reproduction
from fishcomm.report.plots.composition import size_group_shares, species_by_size
from fishcomm.report.plots.time_series import through_time
from fishcomm.support.arrays import Floats

CITATION = (
    "Martínez Murillo, M. N. 2001. Size structure and production in a demersal fish community. "
    "NAFO Scientific Council Meeting, September 2001, Deep-sea Fisheries Symposium."
)
READINGS = (
    "Scenario `newfoundland`. Nothing is fitted. Means are over the years 99 to 450.",
    "Corrected, to agree with the results: the ration is in g and not kg, and k = 1e10 is the capacity of Eq. 7.",
    "Assumed: the ages at maturity, as Table 2's bold type is lost in our copy. They were not tuned.",
)
NOT_DONE = ("Figs 1 to 4, which illustrate the model, and the pie charts of Fig. 7, for which we draw bars.",)
TABLE_4 = {  # each species' name, and its percentage of all fish
    "Gm": ("cod", "70.9"),
    "Hp": ("American plaice", "16.62"),
    "Gc": ("witch flounder", "8.65"),
    "Rh": ("Greenland halibut", "2.23"),
    "Mv": ("capelin", "0.66"),
    "Sma": ("golden redfish", "0.36"),
    "Sme": ("deep-water redfish", "0.36"),
    "Bs": ("Arctic cod", "0.18"),
    "Rr": ("thorny skate", "9e-10"),
    "Cr": ("roundnose grenadier", "2.92e-14"),
}


def reproduce() -> Reproduction:
    result = _run({})
    summary, percentages = summarise(result), _species_percentages(result)
    numbers, group = result.array("numbers")[averaged_years(result)], result.array("size_group_index")
    numbers_by_size = np.array([numbers[:, group == index].sum(axis=1).mean() for index in range(5)])
    headline_check = partial(Check, headline=True)
    table = [
        Check(
            "Table 4",
            f"proportion of {name} ({code}), %",
            printed,
            percentage,
            headline=code not in ("Sma", "Sme", "Bs"),
        )
        for (code, (name, printed)), percentage in zip(TABLE_4.items(), percentages, strict=True)
    ]
    checks = [
        *table,
        headline_check(
            "Discussion", "swing in total abundance, maximum over minimum", "10", summary["abundance_swing"]
        ),
        headline_check(
            "Discussion", "main period, which the paper only likens to 17 years", "17", summary["main_period_years"]
        ),
        headline_check(
            "Discussion",
            "fish lost between sizes 1 and 2, %",
            "74",
            100 * (1 - numbers_by_size[1] / numbers_by_size[0]),
        ),
        Check("Figs 5 to 7", "abundances and proportions by size, which only the pictures give"),
    ]
    total_difference = sum(abs(check.difference or 0) for check in table)
    return Reproduction(
        title="Martínez Murillo 2001",
        citation=CITATION,
        readings=READINGS,
        checks=checks,
        claims=list(_claims(result, numbers_by_size)),
        remarks=[f"The absolute differences from Table 4's ten proportions sum to {total_difference:.2f} points."],
        not_done=NOT_DONE,
        figures=[
            Redrawn("Fig. 5", "Each species' abundance, from one fish of each age.", partial(through_time, result)),
            Redrawn("Fig. 6", "Each size group's share of the community.", partial(size_group_shares, result)),
            *(
                Redrawn(
                    f"Fig. 7, {TABLE_4[code][0]}",
                    "Mean, minimum and maximum abundance by size group, and their shares. The paper adds a pie.",
                    partial(species_by_size, result, code),
                )
                for code in ("Gm", "Mv")
            ),
        ],
    )


def _run(overrides: dict[str, Any]) -> Result:
    return load_scenario("newfoundland", overrides).run()


def _species_percentages(result: Result) -> Floats:
    """Return each species' percentage of all fish, in the order of `TABLE_4`."""
    percentages = {row["name"]: row["share_percent"] for row in summarise(result)["species"]}
    return np.array([percentages[code] for code in TABLE_4])


def _claims(result: Result, numbers_by_size: Floats) -> Iterator[Claim]:
    percent = ", ".join(f"{percentage:.3g}" for percentage in 100 * numbers_by_size / numbers_by_size.sum())
    yield Claim("Abundance falls from the small size groups to the large", f"sizes 1 to 5 hold {percent}%", None)
    for says, change, overrides in (
        ("Proportions hardly depend on k", "a tenth of k", {"processes.spawning.capacity": 1e9}),
        (
            "The final state does not depend on the start",
            "1000 fish of each age",
            {"life_history.initial_numbers": 1e3},
        ),
    ):
        max_change = np.abs(_species_percentages(_run(overrides)) - _species_percentages(result)).max()
        yield Claim(says, f"{change}: proportions move by up to {max_change:.2f} points", None)
