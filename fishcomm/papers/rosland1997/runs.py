"""The basic run, and the 27 that each change one thing in it."""

from typing import Any

import attrs
import numpy as np

from fishcomm.analysis.sensitivity import changes_to
from fishcomm.engine.result import Result
from fishcomm.papers.rosland1997.published import Run
from fishcomm.scenario.scenario import Scenario
from fishcomm.support.arrays import Floats

GROWTH = "life_history.growth"
VARIED = {  # each symbol's meaning and key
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
    return f"constant {name.replace('_', ' ')}" if factor is None else f"{VARIED[name][0]} × {factor:g}"


def solve(basic: Scenario, run: Run | None = None) -> Result:
    """Without the policy, which takes nearly all of a result's memory."""
    result = (basic.with_overrides(_overrides(basic, run)) if run else basic).run()
    return attrs.evolve(result, variables={name: held for name, held in result.variables.items() if name != "policy"})


def outputs_of(result: Result) -> Floats:
    """In the order of `OUTPUTS`."""
    found = result.findings
    yearly = [found["year_of_life"][year][name] for name in ("survival", "mean_light") for year in "123"]
    return np.array([found["net_reproductive_rate"], found["cumulative_weight_g"], *yearly])


def _overrides(basic: Scenario, run: Run) -> dict[str, Any]:
    name, factor = run
    if factor is None:
        return {"environment.constant": [name]}
    (change,) = changes_to(basic, VARIED[name][1], factor)
    return {change.key: change.value}
