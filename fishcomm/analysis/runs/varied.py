"""Warning of a varied parameter that a model ignores, so that it is not taken for one that does not matter."""

import itertools
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from fishcomm.analysis.runs.outcomes import Outcome
from fishcomm.scenario.effects import is_not_a_model_input, same_results, same_variables
from fishcomm.scenario.parameters import is_number
from fishcomm.scenario.scenario import Scenario, base_value, origin_of, with_values
from fishcomm.scenario.unused import fallback_reason, reason_for
from fishcomm.support.errors import InputError, warn

MAX_RUNS_COMPARED = 2000
SAME_OUTPUTS = 1e-7  # above the tolerance of an equilibrium


def warn_of_ineffective(
    scenario: Scenario,
    variants: Sequence[Mapping[str, Any]],
    outcomes: Sequence[Outcome],
    keys: Sequence[str] | None = None,
) -> None:
    """Warn of each parameter in `variants`, or of each of `keys`, that has no effect.

    Runs that differ in that parameter alone usually show an effect at no cost. If they do not, as when few outputs
    were kept or all parameters were drawn together, the scenario is run at the parameter's extreme values.
    """
    spacing = 1 + len(variants) // MAX_RUNS_COMPARED
    runs = [(variant, each) for variant, each in zip(variants, outcomes, strict=False) if each.error is None]
    for key in keys or dict.fromkeys(key for variant, _ in runs[::spacing] for key in variant):
        setting = [(variant, outcome) for variant, outcome in runs if key in variant]
        if setting and not is_not_a_model_input(key) and not _shows_an_effect(key, setting[:MAX_RUNS_COMPARED]):
            with suppress(InputError):  # the values do not go together, so they matter
                warn(*_confirmed(scenario, key, [variant for variant, _ in setting]))


def _shows_an_effect(key: str, runs: Sequence[tuple[Mapping[str, Any], Outcome]]) -> bool:
    first_alike: dict[str, Outcome] = {}
    for variant, outcome in runs:
        other = first_alike.setdefault(repr([item for item in variant.items() if item[0] != key]), outcome)
        if other is not outcome and not same_variables(_outputs(other), _outputs(outcome), SAME_OUTPUTS):
            return True
    return False


def _is_present_value(scenario: Scenario, key: str, value: Any) -> bool:
    with suppress(InputError):
        return is_number(value) and value == base_value(scenario, key, zero_allowed=True)
    return False


def _outputs(outcome: Outcome) -> dict[str, Any]:
    """Return the outputs without the solver's account of its own search."""
    return {name: variable for name, variable in outcome.variables.items() if not name.startswith("steady_state_")}


def _confirmed(scenario: Scenario, key: str, variants: Sequence[Mapping[str, Any]]) -> list[str]:
    """Return a message if the results are the same at the key's first, last and extreme values."""
    values = [variants[0][key], variants[-1][key]]
    with suppress(TypeError, ValueError):
        values += [extreme(variant[key] for variant in variants) for extreme in (min, max)]
    settings: list[dict[str, Any]] = [{key: value} for value in {repr(value): value for value in values}.values()]
    settings += [{}] * (len(settings) == 1)  # a single value is compared with the scenario's own
    for variant in (variants[0], variants[-1]):
        context = {name: value for name, value in variant.items() if name != key}
        parts = [origin_of(with_values(scenario, context | setting)).parts for setting in settings]
        if not settings[-1] and _is_present_value(scenario, key, values[0]):
            return []  # it was set to the value that it had
        if not all(same_results(one, lambda: other) for one, other in itertools.pairwise(parts)):  # noqa: B023
            return []
        if not context:
            break
    return [f"{key} has no effect: {reason_for(key, parts[0]) or fallback_reason(key, parts[0])}."]
