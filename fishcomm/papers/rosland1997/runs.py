"""The basic run of Rosland 1997, and the 27 runs that each change one of its inputs."""

from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.sensitivity import changes_to
from fishcomm.engine.result import Result
from fishcomm.papers.rosland1997.published import Run
from fishcomm.scenario.scenario import Scenario
from fishcomm.support.arrays import Floats

GROWTH = "life_history.growth"
VARIED_PARAMETERS = {  # each symbol's meaning, and its key in the scenario
    "D": ("ripening time", f"{GROWTH}.ripening_steps"),
    "q_o": ("egg energy", f"{GROWTH}.egg_energy"),
    "sigma": ("evacuation", f"{GROWTH}.consumption.evacuation"),
    "alpha": ("consumption", f"{GROWTH}.consumption.coefficient"),
    "N_z": ("prey density", "environment.factors.prey"),
    "w_p": ("prey weight", f"{GROWTH}.prey_weight"),
    "k_n": ("non-visual risk", f"{GROWTH}.mortality.other"),
    "k_v": ("visual risk", f"{GROWTH}.mortality.visual"),
    "u_z": ("temperature", "environment.factors.temperature"),
}


def label(run: Run) -> str:
    name, factor = run
    return f"constant {name.replace('_', ' ')}" if factor is None else f"{VARIED_PARAMETERS[name][0]} × {factor:g}"


def solve(basic: Scenario, run: Run | None = None) -> Result:
    """Solve the basic run or a changed one, and drop the optimal policy, which takes nearly all of the memory."""
    result = (basic.with_overrides(_overrides(basic, run)) if run else basic).run()
    return attrs.evolve(
        result, variables={name: variable for name, variable in result.variables.items() if name != "policy"}
    )


def outputs_of(result: Result) -> Floats:
    """Return a result's value of each of `published.OUTPUTS`, in that order."""
    findings = result.findings
    yearly = [findings["year_of_life"][year][name] for name in ("survival", "mean_light") for year in "123"]
    return np.array([findings["net_reproductive_rate"], findings["cumulative_weight_g"], *yearly])


def first_autumn_spawners(result: Result) -> float:
    """Return the maximum proportion of fish that spawn in a time step before their first New Year."""
    new_year = 1 + np.flatnonzero(np.diff(result.array("day_of_year")) < 0)[0]
    return float(result.array("spawning")[:new_year].max())


def _overrides(basic: Scenario, run: Run) -> dict[str, Any]:
    name, factor = run
    if factor is None:
        return {"environment.constant": [name]}
    (change,) = changes_to(basic, VARIED_PARAMETERS[name][1], factor)
    return {change.key: change.value}
