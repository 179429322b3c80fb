"""Turning a row of a species table into a `Species`, with the scenario filling what the table leaves out."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import attrs

from fishcomm.biology.growth import LengthWeight
from fishcomm.community.species import Species
from fishcomm.io.tables.lemans_columns import with_lemans_curves
from fishcomm.io.tables.mizer_columns import (
    FIELDS,
    GEAR,
    KERNELS,
    MIZER,
    NOT_MODELLED,
    RECRUITMENTS,
    grows_from_food,
    steepness_from_quarter,
    with_mizer_curves,
)
from fishcomm.io.tables.species import SpeciesRow, SpeciesTable
from fishcomm.io.tables.species_columns import COLUMNS, CURVES, IMPLIED_FORMS, species_vocabulary
from fishcomm.scenario.plain import from_plain
from fishcomm.support.errors import InputError, Problems, first_of, located, suggest, unknown, warn
from fishcomm.support.fields import FINITE, POSITIVE
from fishcomm.support.forms import find_form

THRESHOLDS = ("length", "weight", "age", "relative_length")
RULES = ("linf_exponent", "winf_exponent")
AGREE = 0.01  # a length and a weight that differ by more than this are pointed out


@attrs.frozen
class SpeciesBuilder:
    """What a scenario says of its species. `traits` wins over the table, and the table over `defaults`.

    `measure` is "length", "weight" or "age": the one to go by where a table gives a size in several.
    `from_rules` gathers what each rule gave, by species and dotted path.
    """

    defaults: Mapping[str, Any] = attrs.field(factory=dict)
    traits: Mapping[str, Mapping[str, Any]] = attrs.field(factory=dict)
    measure: str = "length"
    from_rules: dict[str, dict[str, float]] = attrs.field(factory=dict)

    def species_of(self, table: SpeciesTable, notes: list[str]) -> list[Species]:
        problems, species = Problems(list(table.problems)), []
        names = [row.name for row in table.rows]
        _check_traits(self.traits, names)
        for row in table.rows:
            with problems.gathered():
                species.append(self.species_from(row, table, notes))
        problems.raise_any()
        if idle := self.unused_columns(table):
            hint = " If m is natural mortality, head it M." * (table.headers.get(f"{MIZER}m") in idle)
            notes.append(f"{table.source}: these columns of mizer's are not used here: {', '.join(idle)}.{hint}")
        for column, meaning in NOT_MODELLED.items():
            if given := first_of([row.name for row in table.rows if row.values.get(MIZER + column)], 5):
                warn(f"{column} is not 0 for {given}. fishcomm has no {meaning}, so its numbers will not be mizer's.")
        return species

    def unused_columns(self, table: SpeciesTable) -> list[str]:
        """mizer's gears are for its importer, and its other columns for species that grow from food."""
        idle = set()
        for row in table.rows:
            kinds = (GEAR,) if grows_from_food(row.values, self.defaults) else (GEAR, MIZER)
            sizes = () if row.values.keys() & {"asymptotic_length", "asymptotic_weight"} else ("w_max", "l_max")
            idle |= {t for t in row.values if t.startswith(kinds) and t.removeprefix(MIZER) not in sizes}
        return [header for target, header in table.headers.items() if target in idle]

    def species_from(self, row: SpeciesRow, table: SpeciesTable, notes: list[str]) -> Species:
        try:
            _check_years_are_given(row, table)
            return from_plain(Species, self.resolve(row, notes), missing=_how_to_give)
        except InputError as error:
            said = f"Species {row.name!r}: "
            problems = (_naming_the_column(problem.removeprefix(said), table) for problem in error.problems)
            raise InputError(*(f"{row.place}: {problem}" for problem in problems)) from None

    def resolve(self, row: SpeciesRow, notes: list[str]) -> dict[str, Any]:
        """The species as plain data, with every rule worked out."""
        plain = deepcopy(dict(self.defaults))
        if "rec_a" in row.values and "rec_fun" not in row.values:
            notes.append("Where a species has rec_a and no rec_fun, its recruitment is a hockey stick.")
        given = self._preferring_measure(_nested(with_mizer_curves(with_lemans_curves(row.values), self.defaults)))
        for layer in (given, self.traits.get(row.name, {})):
            for field, value in layer.items():
                plain[field] = _overlaid(field, plain.get(field), deepcopy(value))
        if isinstance(plain.get("habitat"), str):
            plain["habitat"] = plain["habitat"].lower()
        if isinstance(plain.get("eats_fish"), dict):
            plain["eats_fish"] = _eats_fish(plain["eats_fish"], plain.get("extras", {}))
        if isinstance(power := plain.get("length_weight"), dict) and power.keys() == {"b"} and power["b"] != 3:
            notes.append(f"{row.place}: b is {power['b']}, and a is left at 0.01, which suits a b of 3. Give both.")
        length = self._asymptotic_length(plain, row, notes)
        growth = plain.get("growth", {})
        if isinstance(growth, dict) and "years" not in growth and "asymptotic_length" not in growth:
            if length is None:
                raise InputError("it has no size. Give linf in cm or w_inf in g, or its years in each size group.")
            plain["growth"] = _overlaid("growth", growth, {"asymptotic_length": length})
        if grows_from_food(row.values, self.defaults) and isinstance(limit := plain.get("recruitment"), dict):
            plain["recruitment"] = {"form": "beverton-holt"} | limit  # as mizer's R_max
        for curve in CURVES:
            if isinstance(plain.get(curve), dict):
                plain[curve] = _overlaid(curve, None, plain[curve])
        scale = from_plain(LengthWeight, plain.get("length_weight", {}), "length_weight")
        sizes = {} if length is None else dict(zip(RULES, (length, scale.weight(length)), strict=True))
        plain = _with_rules_applied(plain, sizes, self.from_rules.setdefault(row.name, {}))
        if isinstance(plain.get("maturity"), dict) and "quarter_weight" in plain["maturity"]:
            steepness_from_quarter(plain["maturity"], scale)
        return {"name": row.name} | plain

    def _preferring_measure(self, given: dict[str, Any]) -> dict[str, Any]:
        maturity = given.get("maturity", {})
        present = [name for name in (self.measure, *THRESHOLDS) if name in maturity]
        for name in set(present) - set(present[:1]):
            del maturity[name]
        return given

    def _asymptotic_length(self, plain: dict[str, Any], row: SpeciesRow, notes: list[str]) -> float | None:
        length, weight = plain.pop("asymptotic_length", None), plain.pop("asymptotic_weight", None)
        if isinstance(plain.get("growth"), dict) and "asymptotic_length" in plain["growth"]:
            length, weight = plain["growth"]["asymptotic_length"], None
        for name, value, unit in (("asymptotic_length", length, "cm"), ("asymptotic_weight", weight, "g")):
            if value is not None:
                POSITIVE.check(name, value, unit)
        if weight is None:
            return length
        convert = from_plain(LengthWeight, plain.get("length_weight", {}), "length_weight")
        by_weight = length is None or self.measure == "weight"
        if length is not None and abs(convert.weight(length) / weight - 1) > AGREE:
            notes.append(
                f"{row.place}: its asymptotic length would weigh {convert.weight(length):.5g} g, and its asymptotic "
                f"weight is {weight:.5g} g. The {'weight' if by_weight else 'length'} is used."
            )
        return convert.length(weight) if by_weight else length


def _eats_fish(rule: Mapping[str, Any], extras: Mapping[str, Any]) -> bool:
    if rule.keys() != {"from_trophic_level"}:
        raise InputError(f"eats_fish is {rule}. Give true, false, or a rule such as {{from_trophic_level = 3.5}}.")
    FINITE.check("eats_fish.from_trophic_level", least := rule["from_trophic_level"])
    return bool(extras.get("trophic_level", least) >= least)


def _check_traits(traits: Mapping[str, Mapping[str, Any]], names: list[str]) -> None:
    fields, problems = [*attrs.fields_dict(Species), "asymptotic_length", "asymptotic_weight"], Problems()
    for name, given in traits.items():
        if dotted := [whole for whole in names if name not in names and whole.startswith(f"{name}.")]:
            problems.add(f'traits: a name that holds a dot goes in double quotes, as in traits."{dotted[0]}".')
        elif name not in names:
            problems.add(f"traits: {unknown('species', name, names)}")
        else:
            for field in (field for field in given if field not in fields):
                path = _path_of_column(field)
                fix = f"A table's {field} is traits.{name}.{path} here." if path else suggest(field, fields)
                problems.add(f"traits.{name}.{field} is not a known key. {fix}")
    problems.raise_any()


def _path_of_column(header: str) -> str | None:
    found = species_vocabulary().find(header)
    if found is None or header == "M":
        return "mortality" if header == "M" else None
    paths = dict(FIELDS)
    for curve, forms in (("prey_preference", KERNELS), ("recruitment", RECRUITMENTS)):
        paths |= {column: f"{curve}.{field}" for columns in forms.values() for column, field in columns.items()}
    path = paths.get(found[0].target.removeprefix(MIZER), found[0].target)
    return path if "." in path or path.startswith("asymptotic") else None


def _nested(values: Mapping[str, Any]) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for target, value in values.items():
        *parents, last = target.split(".", 2)
        level = nested
        for parent in parents:
            level = level.setdefault(parent, {})
        level[last] = value
    return nested


def _overlaid(field: str, below: Any, above: Any) -> Any:
    """`above` laid over `below`. If that calls for another form, only what both forms share is kept."""
    if not isinstance(above, dict):
        return above
    below = below if isinstance(below, dict) else {}
    if field not in CURVES:
        return below | above
    if above.keys() & set(THRESHOLDS):
        below = {name: value for name, value in below.items() if name not in THRESHOLDS}
    form = above.get("form") or _form_for(field, below.get("form"), below | above, above)
    if below.get("form", form) != form:
        shared = _fields(field, form) & {*THRESHOLDS, "asymptotic_length", "k", "ratio", "width"}
        below = {name: value for name, value in below.items() if name in shared}
    merged = below | above
    for name in below.keys() & above.keys() & {"years", "values"}:
        if isinstance(below[name], dict) and isinstance(above[name], dict):
            merged[name] = below[name] | above[name]
    return merged | {"form": form} if form else merged


def _form_for(field: str, chosen: str | None, merged: Mapping[str, Any], added: Mapping[str, Any]) -> str | None:
    if chosen and added.keys() - {"quarter_weight"} <= _fields(field, chosen):
        return chosen
    paths = {f"{field}.{name}" for name in (added if chosen else merged)}
    return next((form for path, form in IMPLIED_FORMS.items() if path in paths), chosen)


def _fields(field: str, form: Any) -> set[str]:
    with located(field):
        return set(attrs.fields_dict(find_form(CURVES[field], str(form))))


def _with_rules_applied(value: Any, sizes: Mapping[str, float], found: dict[str, float], path: str = "") -> Any:
    """`{coefficient = c, linf_exponent = e}` stands for `c * linf**e`, and likewise with `winf_exponent`."""
    if not isinstance(value, dict):
        return value
    rule = next((name for name in RULES if name in value), None)
    if rule is None or "form" in value:
        return {name: _with_rules_applied(item, sizes, found, f"{path}.{name}") for name, item in value.items()}
    if not sizes or value.keys() != {"coefficient", rule}:
        raise InputError(f"the rule {value} needs just coefficient and {rule}, and a species with a linf or w_inf.")
    for name, number in value.items():
        FINITE.check(f"{name} of the rule {value}", number)
    try:
        found[path[1:]] = value["coefficient"] * sizes[rule] ** value[rule]
    except OverflowError:
        raise InputError(f"the rule {value} gives too large a number. Lower its exponent.") from None
    return found[path[1:]]


def _check_years_are_given(row: SpeciesRow, table: SpeciesTable) -> None:
    columns = {target: header for target, header in table.headers.items() if target.startswith("growth.years.")}
    empty = [header for target, header in columns.items() if target not in row.values]
    if 0 < len(empty) < len(columns) and not table.problems:
        raise InputError(f"{', '.join(empty)} is missing. Write 0 for a size group that the species never enters.")


def _how_to_give(path: str) -> str:
    column = next((column.names[0] for column in COLUMNS if column.target == path), path)
    return f"Give it in a column {column!r}, or for all species as life_history.{path} in the scenario."


def _naming_the_column(problem: str, table: SpeciesTable) -> str:
    """Add the user's own header to a message that speaks of a field."""
    words = set(problem.replace("['", ".").replace("']", "").replace(":", " ").split())
    curve = problem.split(":")[0]
    for given, header in table.headers.items():
        target = FIELDS.get(given.removeprefix(MIZER), given)
        if header != target and (target in words or (target.removeprefix(f"{curve}.") in words - {target})):
            return f"column {header!r}: {problem}"
    return problem
