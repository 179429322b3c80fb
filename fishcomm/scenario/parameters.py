"""The numbers in a scenario's objects, each with its dotted path, unit and allowed range."""

from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple, TypeGuard

from fishcomm.biology.curves import Constant
from fishcomm.community.community import Community
from fishcomm.scenario.overrides import Parts, is_fished
from fishcomm.scenario.paths import SOLVER_KEYS, fields_of, has_fields, joined, split_path, value_at
from fishcomm.scenario.run_overrides import find_process, process_key, unscaled
from fishcomm.support.errors import InputError
from fishcomm.support.fields import NON_NEGATIVE, Range
from fishcomm.support.forms import form_name

if TYPE_CHECKING:
    import pandas as pd

MAX_SPECIES_WITH_ALL_PAIRS = 100  # with more species than this, only the interactions that were given are listed
ANY_NUMBER = Range("a number", low_allowed=True, high_allowed=True)


class Parameter(NamedTuple):
    value: float
    unit: str = ""
    allowed: Range = ANY_NUMBER


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, Real) and not isinstance(value, bool)


def numbers_in(value: Any, path: str, metadata: Mapping[str, Any] = {}) -> Iterator[tuple[str, Parameter]]:
    """Yield the path and `Parameter` of each scalar in an object or table. Lists of numbers are skipped."""
    if type(value) is Constant:
        yield path, Parameter(value.value, metadata.get("unit", ""), NON_NEGATIVE)
    elif is_number(value):
        yield path, Parameter(value, metadata.get("unit", ""), metadata.get("allowed", ANY_NUMBER))
    elif has_fields(value):
        for name, field in fields_of(type(value)).items():
            yield from numbers_in(getattr(value, name), joined(path, name), _with_unit(field, metadata.get("unit")))
    elif isinstance(value, Mapping):
        for name, item in value.items():
            yield from numbers_in(item, joined(path, name), metadata)
    elif isinstance(value, tuple | list) and value and not is_number(value[0]) and not isinstance(value[0], tuple):
        for index, item in enumerate(value):
            yield from numbers_in(item, joined(path, index))


def _with_unit(field: Any, curve_unit: str | None) -> Mapping[str, Any]:
    """Return a field's metadata. A curve takes the unit of the trait it describes, such as 1/yr for mortality."""
    suffixes = {"value": "", "values": "", "last_class": "", "curve": "", "coefficient": " at 1 g"}
    if curve_unit and field.name in suffixes and not field.metadata.get("unit"):
        return {**field.metadata, "unit": curve_unit + suffixes[field.name]}
    return field.metadata


def object_parameters(parts: Parts) -> dict[str, Parameter]:
    community, scheduler, solver = parts.community, parts.scheduler, parts.solver
    parameters = dict(numbers_in(_by_name(community.species), "traits"))
    for name in ("size_rule", "links"):
        parameters.update(numbers_in(getattr(community, name), name))
    parameters.update(numbers_in(_interactions(community), "interaction", {"allowed": NON_NEGATIVE}))
    parameters.update(numbers_in(_by_name(community.resources), "resources"))
    parameters.update(numbers_in(_by_name(community.fleets), "fishing.fleets"))
    parameters.update(
        numbers_in({process_key(process): unscaled(process) for process in scheduler.processes}, "processes")
    )
    if (effort := parameters.pop("processes.fishing.effort", None)) and is_fished(community, scheduler):
        parameters["fishing.effort"] = effort
    parameters.update(pair for pair in numbers_in(scheduler, "") if pair[0] == "steps_per_year")
    form = form_name(type(solver))
    for key, parameter in numbers_in(solver, ""):
        if not key.startswith("environment."):
            parameters[key if key in SOLVER_KEYS else f"solvers.{form}.{key}" if form else f"solver.{key}"] = parameter
    return parameters


def object_value(parts: Parts, key: str) -> Any:
    """Return the value at a dotted path, or None if there is none. A constant curve gives its number."""
    value = _value_in_parts(parts, split_path(key))
    return value.value if type(value) is Constant else value


def _value_in_parts(parts: Parts, path: Sequence[str]) -> Any:
    community, scheduler, solver = parts.community, parts.scheduler, parts.solver
    match path:
        case ["traits", name, *rest]:
            return value_at(community[name], rest) if name in community.names else None
        case ["life_history", *rest]:
            first, *others = (value_at(species, rest) for species in community.species)
            if any(other != first for other in others):
                example_key = ".".join([joined("traits", community.names[0]), *rest])
                raise InputError(f"{'.'.join(path)} differs among the species. Name one, as in {example_key}.")
            return first
        case ["interaction", predator, prey] if {predator, prey} <= set(community.names):
            return community.interaction.get(predator, {}).get(prey, 1.0)
        case ["fishing", "effort"]:
            return value_at(find_process(scheduler, "fishing"), ["effort"]) if is_fished(community, scheduler) else None
        case ["fishing", "catch_method"]:
            return value_at(find_process(scheduler, "fishing"), ["catch_method"]) if community.fleets else None
        case ["fishing", "fleets", *rest]:
            return value_at(_by_name(community.fleets), rest)
        case ["resources" | "size_groups" as kind, *rest]:
            return value_at(_by_name(getattr(community, kind)), rest)
        case ["size_rule" | "links", *_]:
            return value_at(community, path)
        case ["processes", name, *rest]:
            return value_at(unscaled(find_process(scheduler, name)), rest)
        case ["steps_per_year"]:
            return scheduler.steps_per_year
        case ["solver"]:
            return form_name(type(solver))
        case ["solver", *rest]:
            return value_at(solver, rest)
        case ["solvers", form, *rest] if form == form_name(type(solver)):
            return value_at(solver, rest)
        case [name] if name in SOLVER_KEYS and hasattr(solver, name):
            return getattr(solver, name)
        case ["mean_from" | "mean_to"]:
            return value_at(parts.about, path)
    return value_at(parts.solver_settings, path)


def parameter_table(parameters: Mapping[str, Parameter]) -> "pd.DataFrame":
    import pandas as pd  # slow to import

    index, rows = pd.Index(list(parameters), name="parameter"), parameters.values()
    columns = {
        "value": pd.Series([row.value for row in rows], index, dtype=object),  # whole numbers stay whole
        "unit": [row.unit for row in rows],
        "range": [row.allowed.description for row in rows],
        "minimum": [float(row.allowed.minimum) for row in rows],
        "maximum": [float(row.allowed.maximum) for row in rows],
    }
    return pd.DataFrame(columns, index)


def _by_name(items: Sequence[Any]) -> dict[str, Any]:
    return {item.name: item for item in items}


def _interactions(community: Community) -> Mapping[str, Mapping[str, float]]:
    if len(community.species) > MAX_SPECIES_WITH_ALL_PAIRS:
        return community.interaction
    predators = [
        each for each in community.species if each.eats_fish and (community.links or community.size_rule_of(each))
    ]
    rows = {each.name: community.interaction.get(each.name, {}) for each in predators}
    return {predator: {prey: row.get(prey, 1.0) for prey in community.names} for predator, row in rows.items()}
