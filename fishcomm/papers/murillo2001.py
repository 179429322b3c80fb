"""Martínez Murillo 2001: Table 4, the Discussion, and Figs 1 to 7."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from fishcomm.analysis.summary import averaged_years, summarise
from fishcomm.engine.layout import Layout
from fishcomm.engine.result import Result
from fishcomm.io.scenarios.loading import load_scenario
from fishcomm.papers.checks import Check, Claim, Evidence, Item, Redrawn, Reproduction
from fishcomm.report.plots.amounts import by_size_group
from fishcomm.report.plots.composition import size_group_pie, size_group_shares, species_by_size, species_shares
from fishcomm.report.plots.life_cycle import life_cycle, size_groups_by_age
from fishcomm.report.plots.responses import prey_survival, recruitment_curve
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
UNKNOWN_CAUSE = (
    "No cause is known. The shares move with the starting numbers, which are tabulated, "
    "and the assumed ages at maturity were not tuned."
)
RARE_CAUSE = (
    "The share falls by powers of ten with later maturity, and our copy of Table 2 does not show the age. "
    "No age that we tried gives the published value."
)
RARE = {"Cr": (9, 10), "Rr": (18, 19)}  # the two rare species, and later ages at maturity that show their collapse
NEGLIGIBLE_POINTS = 1.0  # our reading of a negligible change in a percentage
OTHER_STARTS = (10, 100, 1000, 1_000_000)  # fish of each age; the paper starts with one
PREDATION = "`fc.RatioDependentPredation`"
SCENARIO = "`fc.load_scenario`, with newfoundland"
CONTENTS = (
    Item("Eq. 1", "Survival from the ratio of prey to predators", f"{PREDATION}, with a ration of one prey"),
    Item("Eq. 2", "Survival with the predators' ration", PREDATION),
    Item("Eq. 3", "Prey eaten by a satiated predator", PREDATION),
    Item("Eq. 4", "Eq. 2 in terms of Eq. 3", PREDATION),
    Item("Eq. 5", "Survival when the predators are eaten too", PREDATION),
    Item("Eq. 6", "Each species' exposure to predation", PREDATION),
    Item("Eq. 7", "Offspring production", "`fc.SaturatingSpawning`"),
    Item("Table 1", "The ten species", SCENARIO),
    Item("Table 2", "Ages in each size group", SCENARIO, "The ages at maturity, in bold type that our copy lacks"),
    Item("Table 3", "Fecundity by size group", SCENARIO),
    Item("Table 4", "Each species' share of all fish", "`fc.plots.species_shares`"),
    Item("Fig. 1", "Trophic relations through life", "`fc.plots.size_groups_by_age`", "The habitat of each size"),
    Item("Fig. 2", "Growth, predation and offspring in one population", "`fc.plots.life_cycle`"),
    Item("Fig. 3", "Prey survival against predator abundance", "`fc.plots.prey_survival`"),
    Item("Fig. 4", "Offspring against mature fish", "`fc.plots.recruitment_curve`"),
    Item("Fig. 5", "Each species through time", "`fc.plots.through_time`"),
    Item("Fig. 6", "Each size group's share", "`fc.plots.size_group_shares`, `fc.plots.size_group_pie`"),
    Item("Fig. 7", "Cod and capelin by size group", "`fc.plots.species_by_size`, `fc.plots.size_group_pie`"),
)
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
    numbers_by_size = _by_size(result, *TABLE_4).mean(axis=0)
    by_start = {1: percentages} | {
        start: _species_percentages(_run({"life_history.initial_numbers": start})) for start in OTHER_STARTS
    }
    headline_check = partial(Check, headline=True, cause=UNKNOWN_CAUSE)
    table = [
        Check(
            "Table 4",
            f"proportion of {name} ({code}), %",
            printed,
            percentage,
            headline=code not in ("Sma", "Sme", "Bs"),
            cause=RARE_CAUSE if code in RARE else UNKNOWN_CAUSE,
        )
        for (code, (name, printed)), percentage in zip(TABLE_4.items(), percentages, strict=True)
    ]
    checks = [
        *table,
        headline_check(
            "Discussion", "swing in total abundance, maximum over minimum", "10", summary["abundance_swing"]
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
        conclusions=[*_dynamics(result), *_robustness(result, by_start), *_rarity(result)],
        claims=list(_claims(result)),
        remarks=[
            f"The absolute differences from Table 4's ten proportions sum to {total_difference:.2f} points.",
            f"Our main period is {summary['main_period_years']:.1f} years. It is not scored: the paper's 17 years is "
            "the period of the Russell cycle in the English Channel, and not a result of its model.",
        ],
        evidence=[_shares_by_start(by_start), _rare_species(result)],
        contents=CONTENTS,
        figures=list(_figures(result)),
    )


def _run(overrides: dict[str, Any]) -> Result:
    return load_scenario("newfoundland", overrides).run()


def _species_percentages(result: Result) -> Floats:
    """Return each species' percentage of all fish, in the order of `TABLE_4`."""
    percentages = {row["name"]: row["share_percent"] for row in summarise(result)["species"]}
    return np.array([percentages[code] for code in TABLE_4])


def _by_size(result: Result, *codes: str) -> Floats:
    """Return the numbers of some species as `[averaged year, size group]`."""
    indices = [result.community.index(code) for code in codes]
    return by_size_group(result, "abundance", indices)[averaged_years(result)]


def _dynamics(result: Result) -> Iterator[Claim]:
    summary, percentages = summarise(result), _species_percentages(result)
    cod, *others = percentages
    yield Claim("Cod dominates the community", f"cod is {cod:.1f}% of all fish", cod > sum(others))
    swing, period = summary["abundance_swing"], summary["main_period_years"]
    yield Claim(
        "With no outside forcing the community cycles, over about an order of magnitude",
        f"total abundance swings {swing:.1f}-fold, with a main period of {period:.1f} years",
        round(np.log10(swing)) == 1,
    )
    yearly = _by_size(result, *TABLE_4)
    group_swings = yearly.max(axis=0) / yearly.min(axis=0)
    yield Claim(
        "The whole community varies less than its size groups",
        f"the steadiest size group swings {group_swings.min():.1f}-fold, and the total {swing:.1f}-fold",
        swing < group_swings.min(),
    )
    by_size = yearly.mean(axis=0)
    percent = ", ".join(f"{percentage:.3g}" for percentage in 100 * by_size / by_size.sum())
    yield Claim(
        "Abundance falls from the small size groups to the large",
        f"sizes 1 to 5 hold {percent}%",
        (np.diff(by_size) < 0).all(),
    )
    occupied = [numbers[:, numbers.any(axis=0)] for numbers in (_by_size(result, code) for code in TABLE_4)]
    swings = [numbers.max(axis=0) / numbers.min(axis=0) for numbers in occupied]
    count = sum(by_group[-1] > by_group[0] for by_group in swings)
    yield Claim(
        "Each species varies more in its larger size groups",
        f"maximum over minimum is greater in the largest group than in the smallest for {count} of 10 species",
        count == len(TABLE_4),
    )


def _robustness(result: Result, by_start: dict[int, Floats]) -> Iterator[Claim]:
    percentages = _species_percentages(result)
    smaller_k = _species_percentages(_run({"processes.spawning.capacity": 1e9}))
    for says, change, others in (
        ("Proportions hardly depend on k", "a tenth of k", [smaller_k]),
        ("The final state does not depend on the start", f"{len(OTHER_STARTS)} other starts", [*by_start.values()]),
    ):
        max_change = np.abs(np.array(others) - percentages).max()
        ours = f"{change}: proportions move by up to {max_change:.2f} points (we allow {NEGLIGIBLE_POINTS:g})"
        yield Claim(says, ours, max_change < NEGLIGIBLE_POINTS)
    ages = (Layout(result.community).maturity > 0).argmax(axis=1) + 1  # the first age class is age 1
    delayed = [
        _species_percentages(_run({f"traits.{code}.maturity.age": int(age) + 1}))
        for code, age in zip(result.community.names, ages, strict=True)
    ]
    count = sum(np.array_equal(np.argsort(-other)[:3], np.argsort(-percentages)[:3]) for other in delayed)
    yield Claim(
        "Errors in one species' parameters are unlikely to change the community's structure",
        f"with one species maturing a year later, the three most abundant keep their order in {count} of "
        f"{len(delayed)} runs; proportions move by up to {np.abs(np.array(delayed) - percentages).max():.1f} points",
        count == len(delayed),
    )


def _rarity(result: Result) -> Iterator[Claim]:
    shares = dict(zip(TABLE_4, _species_percentages(result), strict=True))
    yield Claim(
        "Roundnose grenadier and thorny skate are the rarest species",
        f"they are {shares['Cr']:.2g}% and {shares['Rr']:.2g}% of all fish",
        set(sorted(shares, key=shares.__getitem__)[:2]) == set(RARE),
    )
    grenadier, skate = (numbers[numbers > 0].min() for numbers in (_by_size(result, code) for code in RARE))
    yield Claim(
        "Grenadier and skate at times fall to less than one fish",
        f"the minimum in any size group is {grenadier:.0e} grenadier, and {skate:.0e} skate",
        max(grenadier, skate) < 1,
    )


def _claims(result: Result) -> Iterator[Claim]:
    difference = np.abs(_by_size(result, "Sma") - _by_size(result, "Sme")).max()
    yield Claim("The two redfish are equally abundant", f"they differ by at most {difference:g} fish", difference == 0)


def _shares_by_start(by_start: dict[int, Floats]) -> Evidence:
    return Evidence(
        "Each species' percentage of all fish, by the starting number of each age",
        ["species", "published", *(f"{start:,}" for start in by_start)],
        [
            [*published, *(f"{share:.3g}" for share in shares)]
            for published, *shares in zip(TABLE_4.values(), *by_start.values(), strict=True)
        ],
        "Only the paper's start, one fish of each age, is scored.",
    )


def _rare_species(result: Result) -> Evidence:
    """Tabulate the share of each rare species when it matures later than is assumed."""
    rows = []
    for code, later_ages in RARE.items():
        runs = {"as assumed": result} | {str(age): _run({f"traits.{code}.maturity.age": age}) for age in later_ages}
        for age, run in runs.items():
            rows.append([*TABLE_4[code], age, f"{_species_percentages(run)[list(TABLE_4).index(code)]:.1e}"])
    return Evidence(
        "The two rare species' shares, by their age at maturity",
        ["species", "published, %", "age at maturity", "ours, %"],
        rows,
        "The assumed ages are 8 for the grenadier and 5 for the skate. We tried 19 later ages, 9 to 12 and 6 to 20, "
        "and show those around each collapse. None is scored or adopted.",
    )


def _figures(result: Result) -> Iterator[Redrawn]:
    caption = "Each species' size group by age, and which groups eat which. The model has no habitats to draw."
    yield Redrawn("Fig. 1", caption, partial(size_groups_by_age, result))
    caption = "The life cycle of capelin, which has two size groups like the paper's imaginary species."
    yield Redrawn("Fig. 2", caption, partial(life_cycle, result, "Mv"))
    caption = "Survival of size group 2 against its predators, size group 4 (Eq. 4). The dot is the mean state."
    yield Redrawn("Fig. 3", caption, partial(prey_survival, result, "size2", "size4"))
    caption = "Cod's offspring against its mature fish (Eq. 7), near k. The mean state lies far along the plateau."
    yield Redrawn("Fig. 4", caption, partial(recruitment_curve, result, "Gm", up_to=1e-5))
    yield Redrawn("Fig. 5", "Each species' abundance, from one fish of each age.", partial(through_time, result))
    yield Redrawn("Fig. 6", "Each size group's share of the community.", partial(size_group_shares, result))
    for panel, code in zip("AB", ("Gm", "Mv"), strict=True):
        name = TABLE_4[code][0]
        caption = f"Mean, minimum and maximum abundance of {name} by size group, and their shares."
        yield Redrawn(f"Fig. 7{panel}", caption, partial(species_by_size, result, code))
        caption = f"Each size group's share of {name}."
        yield Redrawn(f"Fig. 7{panel.lower()}", caption, partial(size_group_pie, result, species=code))
    yield Redrawn("Table 4", "Each species' share of all fish.", partial(species_shares, result))
