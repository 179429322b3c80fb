"""Other readings of Rosland 1997, solved again and compared with the figures that `fishcomm reproduce` quotes."""

import attrs
import numpy as np

import fishcomm as fc
from fishcomm.papers.rosland1997.readings import EVACUATION, FIRST_AUTUMN
from fishcomm.papers.rosland1997.runs import first_autumn_spawners
from tests.benchmarks.timing import require_agreement

SIGMA = 2.7  # Table 2
BEST_HATCHING_DAY = 166  # mid June
SCENARIO_FORM = "min(1, κ + 1/e)"
DAYLENGTH_FACTORS = {
    # Evacuation in daylight plus one full stomach, relative to a day's evacuation.
    SCENARIO_FORM: lambda day, rate: np.minimum(1, day + 1 / rate),
    # The same, but the morning meal only replaces what the night has evacuated exponentially.
    "κ + (1 − exp(−e(1 − κ)))/e": lambda day, rate: day - np.expm1(-rate * (1 - day)) / rate,
    # One stomach plus those evacuated in daylight, relative to the same in 24 hours of light.
    "(1 + eκ)/(1 + e)": lambda day, rate: (1 + rate * day) / (1 + rate),
    # The part of one stomach that daylight evacuates exponentially, relative to 24 hours.
    "(1 − exp(−eκ))/(1 − exp(−e))": lambda day, rate: np.expm1(-rate * day) / np.expm1(-rate),
    # The same, plus the stomach itself.
    "(2 − exp(−eκ))/(2 − exp(−e))": lambda day, rate: (2 - np.exp(-rate * day)) / (2 - np.exp(-rate)),
    # The proportionality in the text, kept within the range of Table 2.
    "min(1, κ/e)": lambda day, rate: np.minimum(1, day / rate),
    # The stomachs evacuated in daylight relative to 24 hours, from which the rate cancels.
    "κ": lambda day, _: day,
}
"""Forms of Eq. 2's daylength factor, as functions of daylength κ and the evacuation rate e per day."""

RATES = {"σ": lambda sigma: sigma, "1/σ": lambda sigma: 1 / sigma}
"""The evacuation rate e. Table 2 calls σ a rate, but the text's κ/σ counts stomachs only if σ is a time."""


def evacuation_ratios(scenario, form, rate, rescaled):
    """Return R0 with σ halved and with σ doubled, over R0 in the basic run of one reading.

    The scenario's respiration was fitted with its own daylength factor, so a smaller factor can starve the fish.
    `rescaled` avoids that, by giving the basic run's factor the same annual mean as the scenario's.
    """
    daylength, factor = _solver(scenario).environment.array("daylength"), DAYLENGTH_FACTORS[form]
    scale = DAYLENGTH_FACTORS[SCENARIO_FORM](daylength, SIGMA).mean() / factor(daylength, RATES[rate](SIGMA)).mean()
    in_full_day = fc.Consumption(evacuation=1)  # at this rate its own daylength factor is 1

    def reproduction(sigma):
        def consumption(situation):
            return in_full_day(situation) * factor(situation.daylength, RATES[rate](sigma)) * (scale if rescaled else 1)

        return float(_solve(scenario, consumption=consumption).findings["net_reproductive_rate"])

    basic = reproduction(SIGMA)
    return reproduction(SIGMA / 2) / basic, reproduction(SIGMA * 2) / basic


def first_autumn(scenario, first_day, width):
    """Return `first_autumn_spawners` in the basic run, with consumption × 0.67, and with prey × 0.25.

    Life starts on `first_day`, and larval survival is a normal curve with a standard deviation of `width` days.
    """
    seasons = _solver(scenario).environment
    shift = round((seasons.first_day - first_day) / seasons.days_per_step)
    moved = {name: np.roll(seasons.array(name), shift, axis=0) for name in ("prey", "temperature", "daylength")}
    seasons = attrs.evolve(seasons, first_day=first_day, **moved)
    days_from_best = (seasons.day_of_year(seasons.seasons) - BEST_HATCHING_DAY + 182.5) % 365 - 182.5
    seasons = attrs.evolve(seasons, larval_survival=np.exp(-0.5 * (days_from_best / width) ** 2))
    results = (
        _solve(scenario, seasons),
        _solve(scenario, seasons, consumption=fc.Consumption(coefficient=0.67 * fc.Consumption().coefficient)),
        _solve(scenario, attrs.evolve(seasons, prey=0.25 * seasons.array("prey"))),
    )
    return tuple(map(first_autumn_spawners, results))


def _solver(scenario):
    return attrs.evolve(scenario.solver, weights=100, conditions=15)


def _solve(scenario, environment=None, **changes):
    solver, (species,) = _solver(scenario), scenario.community.species
    changed = attrs.evolve(species, growth=attrs.evolve(species.growth, **changes))
    return attrs.evolve(solver, environment=environment or solver.environment).optimise(changed)


def measure():
    scenario = fc.load_scenario("pearlside")
    evacuation = [
        np.subtract([evacuation_ratios(scenario, *reading, rescaled) for rescaled in (False, True)], recorded)
        for reading, recorded in EVACUATION.items()
    ]
    require_agreement("the solved and recorded readings of evacuation", np.abs(evacuation).max(), 0.01)
    autumn = [np.subtract(first_autumn(scenario, *reading), recorded) for reading, recorded in FIRST_AUTUMN.items()]
    require_agreement("the solved and recorded readings of the seasons", np.abs(autumn).max(), 0.01)
    return ()
