"""The sliders of a scenario, as data: which parameters each one sets, and over what range."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import attrs

from fishcomm.community.fleet import Fleet
from fishcomm.processes.effort import fishing_processes
from fishcomm.scenario.paths import SOLVER_KEYS, split_path
from fishcomm.scenario.scenario import Scenario
from fishcomm.solvers.steady_state import SteadyState
from fishcomm.solvers.time_stepping import TimeStepping
from fishcomm.support.errors import unknown

if TYPE_CHECKING:
    import pandas as pd

MAX_EFFORT, MAX_OTHER = 3, 2  # a slider's upper end, as a multiple of the scenario's value
# The fields of a selectivity curve that give the size at which fish are caught, with their units.
MESH_FIELDS = dict.fromkeys(("length", "median", "falling_length"), "cm")
MESH_FIELDS |= {"weight": "g", "relative_length": "proportion of L∞", "age": "yr"}
NUMERICAL_SETTINGS = ("solver", "solvers", "steps_per_year", *SOLVER_KEYS)


@attrs.frozen
class Slider:
    """A slider that sets the parameter `key`, or else multiplies all the parameters in `scaled`."""

    key: str
    title: str
    value: float  # in the unchanged scenario
    low: float
    high: float
    scaled: Mapping[str, float] = attrs.field(factory=dict)
    is_whole: bool = False

    @property
    def step(self) -> float:
        """A power of ten that divides the range into 100 to 1,000 steps."""
        step = 10.0 ** math.floor(math.log10((self.high - self.low) / 100))
        return max(step, 1.0) if self.is_whole else step


def overrides_of(sliders: Iterable[Slider], values: Mapping[str, float]) -> dict[str, float]:
    """The overrides for the sliders' values. A factor also multiplies a value that another slider sets."""
    moved = [slider for slider in sliders if values.get(slider.key, slider.value) != slider.value]
    overrides = {slider.key: _tidied(values[slider.key]) for slider in moved if not slider.scaled}
    for slider in moved:
        overrides |= {
            key: _tidied(values[slider.key] * overrides.get(key, value)) for key, value in slider.scaled.items()
        }
    return overrides


def adjustable(scenario: Scenario) -> "pd.DataFrame":
    """The parameters that a slider can set: those that are finite, without the numerical settings of a run."""
    table = scenario.parameters()
    left_out = NUMERICAL_SETTINGS if _has_usual_solver(scenario) else ()
    return table[[math.isfinite(v) and str(key).split(".")[0] not in left_out for key, v in table["value"].items()]]


def parameter_slider(parameters: "pd.DataFrame", key: str, title: str = "", multiple: float = MAX_OTHER) -> Slider:
    """A slider from 0 to a multiple of the parameter's value, within the range that the parameter allows."""
    if key not in parameters.index:
        raise unknown("parameter", key, parameters.index)
    row = parameters.loc[[key]].iloc[0]
    value, unit = float(row["value"]), row["unit"]
    low, high = sorted((0.0, multiple * value)) if value else (-1.0, 1.0)
    title = title or key + f" ({unit})" * bool(unit)
    low, high = max(low, float(row["minimum"])), min(high, float(row["maximum"]))
    return Slider(key, title, value, low, high, is_whole="whole" in row["range"])


def fishing_sliders(scenario: Scenario, parameters: "pd.DataFrame") -> list[Slider]:
    """A slider for all fishing, then for each fleet's effort or catch and for its mesh size."""
    fleets, sliders = scenario.community.fleets, []
    if "fishing.effort" in parameters.index and len(fleets) != 1:
        sliders.append(parameter_slider(parameters, "fishing.effort", "All fleets: effort", MAX_EFFORT))
    elif not fleets and fishing_processes(scenario.scheduler) and _has_usual_solver(scenario):  # this adds a fleet
        sliders.append(Slider("fishing.effort", "F on all mature fish (1/yr)", 0.0, 0.0, 1.0))
    paths = {key: split_path(key) for key in parameters.index if key.startswith("fishing.fleets.")}
    for fleet in fleets:
        sliders += _fleet_sliders(fleet, {k: p[3:] for k, p in paths.items() if p[2] == fleet.name}, parameters)
    return sliders


def _fleet_sliders(fleet: Fleet, paths: Mapping[str, tuple[str, ...]], parameters: "pd.DataFrame") -> list[Slider]:
    keys = {
        "effort": [k for k, p in paths.items() if p[0] == "effort" and _uses_effort(fleet)],
        "catch": [k for k, p in paths.items() if p[0] == "catch"],
        "mesh size": [k for k, p in paths.items() if "selectivity" in p[:3:2] and p[-1] in MESH_FIELDS],
    }
    sliders = []
    for role, found in keys.items():
        title, multiple = f"{fleet.name}: {role}", MAX_EFFORT if role == "effort" else MAX_OTHER
        if len(found) == 1:
            unit = MESH_FIELDS[paths[found[0]][-1]] if role == "mesh size" else str(parameters.at[found[0], "unit"])
            sliders.append(parameter_slider(parameters, found[0], title + f" ({unit})" * bool(unit), multiple))
        elif found:  # by year or by species
            scaled = {key: float(value) for key, value in zip(found, parameters.loc[found, "value"], strict=True)}
            sliders.append(Slider(title, f"{title} (factor)", 1.0, 0.0, multiple, scaled))
    return sliders


def _has_usual_solver(scenario: Scenario) -> bool:
    return isinstance(scenario.solver, SteadyState | TimeStepping)


def _uses_effort(fleet: Fleet) -> bool:
    """Whether the given effort drives the fleet in some year, and not a catch or a control in all."""
    return bool(fleet.effort_years) or not fleet.responds_to_stocks or (not fleet.catch and bool(fleet.control_from))


def _tidied(value: float) -> float:
    """The value without a slider's rounding error. A whole number is an int, as some parameters need one."""
    value = float(f"{value:.12g}")
    return int(value) if value.is_integer() and abs(value) < 1e6 else value
