"""The conclusions of Rosland 1997, each judged from our runs."""

from collections.abc import Iterator, Mapping

import numpy as np

from fishcomm.engine.result import Result
from fishcomm.papers.checks import Claim
from fishcomm.papers.rosland1997.published import OUTPUTS, Run
from fishcomm.papers.rosland1997.runs import VARIED_PARAMETERS, first_autumn_spawners
from fishcomm.support.arrays import Floats

LARGE_CHANGE_FACTOR = 1.25
FASTING_BELOW = 0.5  # of maximum consumption
SPAWNING_FROM = 0.01  # of the fish in a time step
FORAGING_PARAMETERS = ("alpha", "N_z", "w_p", "k_v")
THRESHOLDS = (
    "The paper concludes in words, so the thresholds are ours. An effect is local if it changes at most half of the "
    f"outputs, fish fast if they eat less than {FASTING_BELOW:.0%} of their capacity, and spawning counts from "
    f"{SPAWNING_FROM:.0%} of the fish."
)


def conclusions(
    basic: Result, results: Mapping[Run, Result], ratios: Mapping[Run, Floats], indices: Mapping[Run, Floats]
) -> list[Claim]:
    return [*_sensitivity(ratios, indices), *_winter(basic, results), *_first_autumn(results)]


def _sensitivity(ratios: Mapping[Run, Floats], indices: Mapping[Run, Floats]) -> Iterator[Claim]:
    def changed_outputs(name: str) -> int:
        rows = [row for run, row in ratios.items() if run[0] == name]
        return int((np.abs(np.log(rows)) > np.log(LARGE_CHANGE_FACTOR)).any(axis=0).sum())

    def described(counts: Mapping[str, int]) -> str:
        listed = ", ".join(f"{VARIED_PARAMETERS[name][0]} {count}" for name, count in counts.items())
        return f"outputs changed beyond a factor {LARGE_CHANGE_FACTOR}, of {len(OUTPUTS)}: {listed}"

    half = len(OUTPUTS) / 2
    foraging = {name: changed_outputs(name) for name in FORAGING_PARAMETERS}
    others = {name: changed_outputs(name) for name in VARIED_PARAMETERS if name not in foraging}
    yield Claim("Foraging and visual risk change most outputs", described(foraging), min(foraging.values()) > half)
    is_local = np.median(list(others.values())) <= half
    yield Claim("The other parameters generally have local effects", described(others), is_local)
    for names in (("D", "q_o"), ("sigma",)):
        max_index = max(np.abs(row).max() for run, row in indices.items() if run[0] in names)
        parameters = " and ".join(VARIED_PARAMETERS[name][0] for name in names)
        says = f"The effects of {parameters} are moderate, with every index within ±1"
        yield Claim(says, f"within ±{max_index:.2f}", max_index < 1)
    weights = ratios["N_z", 0.25][1], ratios["k_v", 4][1]
    yield Claim(
        "A high ratio of visual risk to food gives smaller fish",
        "cumulative weight × {:.2f} with a quarter of the prey, and × {:.2f} with four times the risk".format(*weights),
        max(weights) < 1 / LARGE_CHANGE_FACTOR,
    )


def _winter(basic: Result, results: Mapping[Run, Result]) -> Iterator[Claim]:
    small, large = (_in_winter(basic, "feeding_level", year) for year in (1, 2))
    yield Claim(
        "Size alone makes small fish feed through the winter, while large fish fast",
        f"in December and January they eat {small:.0%} of their capacity in year 1, and {large:.0%} in year 2",
        large < FASTING_BELOW <= small,
    )
    scarce = _in_winter(results["N_z", 0.25], "feeding_level", 1)
    yield Claim(
        "With scarce prey, even small fish cease feeding in winter",
        f"with a quarter of the prey they eat {scarce:.0%} of their capacity",
        scarce < FASTING_BELOW,
    )
    feeding = _in_winter(results["prey", None], "feeding_level", 2)
    seasonal, constant = (_in_winter(result, "spawning", 2) for result in (basic, results["larval_survival", None]))
    yield Claim(
        "The seasonal strategy needs seasons in both prey and larval survival",
        f"in the second winter, constant prey raises feeding to {feeding:.0%}, and constant larval survival raises "
        f"the fish that spawn in a step from {seasonal:.0%} to {constant:.0%}",
        large < FASTING_BELOW <= feeding and seasonal < SPAWNING_FROM <= constant,
    )


def _first_autumn(results: Mapping[Run, Result]) -> Iterator[Claim]:
    pairs: dict[str, list[Run]] = {
        "Low consumption or scarce prey": [("alpha", 0.67), ("N_z", 0.25)],
        "High non-visual risk or constant larval survival": [("k_n", 4), ("larval_survival", None)],
    }
    for cause, runs in pairs.items():
        proportions = [first_autumn_spawners(results[run]) for run in runs]
        ours = "at the peak, {:.0%} and {:.0%} of the fish spawn".format(*proportions)
        yield Claim(f"{cause} brings on spawning in the first autumn", ours, min(proportions) >= SPAWNING_FROM)


def _in_winter(result: Result, variable: str, year: int) -> float:
    """Return a variable's mean over December and January of one year of life, counted from 1."""
    day = result.array("day_of_year")
    in_year = np.floor(result.array("age")) == year - 1
    return float(result.array(variable)[in_year & ((day < 31) | (day > 334))].mean())
