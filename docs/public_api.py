"""What counts as public: the names and members that the API pages show, and that later releases must keep."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from typing import Any

import attrs

import fishcomm

MODULES = ("plots", "mortality", "testing")
WIRING = re.compile(
    "shape|curves|cycles|at|interaction_with|balance|takes|applying_phase_index|document|values_at|apply|range_warnings|sizes_and_threshold"
    "|weight_of|size_rule_of|interaction_of|weight_for_rule|named_species|effort_in|mortality_per_effort"
    "|includes_predation|inputs|series|plain|rates|initial_values"
    "|catch_years|management|first_control_year|change_years|responds_to_stocks|discards_fish|fates|values_of|planner"
    "|is_stochastic|advice_of|without_errors|without_rules_for|advises|functions_advise"
)
"""Members that serve other parts of fishcomm, and are no promise to users."""
GIVEN_BY_FISHCOMM = (
    "State", "Contributions", "Result", "Sweep", "Ensemble", "Sensitivity", "Comparison", "ReferencePoints",
    "GridError", "Calibration", "Tuning", "Cycle", "Explorer",
    "History", "Fish", "Situation", "Cohort", "mortality.Fit", "mortality.Prior",
    "mortality.Diagnostics", "mortality.FTest", "mortality.GroupComparison", "Fit", "FitObjective", "Hindcast",
)  # fmt: skip
"""Classes whose constructors are no promise."""


def public_names() -> Iterator[tuple[str, Any]]:
    for name in sorted(set(fishcomm.__all__) - set(MODULES), key=lambda name: (name.lower(), name)):
        yield name, getattr(fishcomm, name)
    for within in MODULES:
        module = import_module(f"fishcomm.{within}")
        yield from ((f"{within}.{name}", getattr(module, name)) for name in module.__all__)


def public_members(cls: type) -> dict[str, Any]:
    """Methods and properties. Those of a process or an update rule are for the scheduler to call."""
    if (cls not in (fishcomm.Process, fishcomm.BoundProcess) and hasattr(cls, "contribute")) or hasattr(cls, "takes"):
        return {}
    cached = set(getattr(cls, "__slots__", ())) - set(attrs.fields_dict(cls)) if attrs.has(cls) else ()
    return {
        name: getattr(cls, name) if isinstance(member, classmethod) else member
        for owner in reversed(cls.__mro__)
        if owner.__module__.startswith("fishcomm")
        for name, member in vars(owner).items()
        if not name.startswith("_") and not WIRING.fullmatch(name)
        if inspect.isfunction(member) or isinstance(member, property | cached_property | classmethod) or name in cached
    }


def public_fields(cls: type) -> list[str]:
    return [name for name in attrs.fields_dict(cls) if not name.startswith("_") and not WIRING.fullmatch(name)]


def parameters(name: str, part: Any) -> list[inspect.Parameter] | None:
    """None for what users do not call."""
    is_protocol_or_error = inspect.isclass(part) and (vars(part).get("_is_protocol") or issubclass(part, Exception))
    if not callable(part) or is_protocol_or_error or name in GIVEN_BY_FISHCOMM:
        return None
    return [each for each in inspect.signature(part).parameters.values() if each.name != "self"]
