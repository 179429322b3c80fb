"""Life-history rules, which supply default values for the traits that a species leaves out."""

from collections.abc import Mapping
from typing import Any

import attrs

from fishcomm.biology.curves import THRESHOLD_FIELDS
from fishcomm.biology.growth import LengthWeight
from fishcomm.community.species import Species
from fishcomm.scenario.plain import from_plain
from fishcomm.support.errors import InputError, located
from fishcomm.support.fields import FINITE, POSITIVE, check_field_names, exactly_one, quantity
from fishcomm.support.forms import find_form

EXPONENTS = ("linf_exponent", "winf_exponent")
ASYMPTOTIC_SIZE_FIELDS = ("asymptotic_length", "asymptotic_weight")
SIZE_MISMATCH_TOLERANCE = 0.01  # relative; a larger mismatch of asymptotic length and weight gets a note

IMPLIED_FORMS = {
    "growth.years": "years-in-groups",
    "growth.asymptotic_length": "von-bertalanffy",
    "growth.k": "von-bertalanffy",
    "maturity.steepness": "logistic",
    "maturity.length": "knife-edge",
    "maturity.weight": "knife-edge",
    "maturity.age": "knife-edge",
    "maturity.relative_length": "knife-edge",
    "fecundity.values": "by-group",
    "fecundity.coefficient": "power-of-weight",
    "mortality.value": "constant",
}
"""The functional form that each field implies, unless the current form has that field. The first match is used."""

CURVES = {field.name: field.metadata["family"] for field in attrs.fields(Species) if "family" in field.metadata}
"""Each of a species' curves, with the family of forms that it is chosen from."""


@attrs.frozen
class Allometry:
    r"""A trait as a power of a species' asymptotic length or weight.

    $$
    y = c \, L_\infty^{e} \quad \text{or} \quad y = c \, W_\infty^{e}
    $$

    Here $y$ is the trait, $c$ is `coefficient`, $e$ is the exponent, $L_\infty$ is the asymptotic length in cm,
    and $W_\infty$ is the asymptotic weight in g.

    Parameters
    ----------
    coefficient : float
        The trait's value at an L∞ of 1 cm or a W∞ of 1 g, in the trait's own unit.
    linf_exponent, winf_exponent : float, optional
        The power of asymptotic length in cm, or of asymptotic weight in g. Give one of them.

    Examples
    --------
    >>> import fishcomm as fc
    >>> rules = fc.LifeHistory(growth={"k": 0.2}, maturity={"weight": fc.Allometry(0.25, winf_exponent=1)})
    >>> round(rules.species("cod", asymptotic_weight=10_000).maturity.weight)
    2500
    """

    coefficient: float = quantity("", FINITE)
    linf_exponent: float | None = quantity("", FINITE, default=None)
    winf_exponent: float | None = quantity("", FINITE, default=None)

    def __attrs_post_init__(self) -> None:
        exactly_one(self, *EXPONENTS)

    def at(self, length: float, weight: float) -> float:
        """The value for a species of this asymptotic length (cm) and weight (g)."""
        size, exponent = (weight, self.winf_exponent) if self.linf_exponent is None else (length, self.linf_exponent)
        assert exponent is not None
        try:
            value: float = self.coefficient * size**exponent
        except OverflowError:
            raise InputError(f"the rule {self.plain()} gives too large a number. Lower its exponent.") from None
        return value

    def plain(self) -> dict[str, float]:
        """Return the rule as the table that a scenario file would hold."""
        return attrs.asdict(self, filter=lambda _, value: value is not None)


@attrs.frozen(init=False)
class LifeHistory:
    """Defaults for the traits that a species leaves out: the Python form of a scenario file's `life_history`.

    Parameters
    ----------
    **rules
        By field of `Species`. Each is a value, a curve, an `Allometry`, or a dict of a curve's fields, any of which
        may be an `Allometry`. `eats_fish={"from_trophic_level": 3.5}` goes by `extras["trophic_level"]`.

    Examples
    --------
    >>> import fishcomm as fc
    >>> rules = fc.LifeHistory(growth={"k": fc.Allometry(20, linf_exponent=-1)}, mortality=0.2)
    >>> rules.species("pike", asymptotic_length=100).growth
    VonBertalanffy(asymptotic_length=100.0, k=0.2, t0=0.0)
    """

    rules: Mapping[str, Any]

    def __init__(self, **rules: Any) -> None:
        check_field_names("species field", (field for field in rules if field not in ASYMPTOTIC_SIZE_FIELDS), Species)
        object.__setattr__(self, "rules", _copied(rules))

    def with_rules(self, **rules: Any) -> "LifeHistory":
        """Return a copy in which the given rules replace the existing ones, field by field.

        Parameters
        ----------
        **rules
            As for `LifeHistory`.
        """
        return LifeHistory(**layered(self.rules, rules))

    def species(self, name: str, **traits: Any) -> Species:
        """A species with the given traits, and the rules' values for the rest.

        Parameters
        ----------
        name : str
            The species' name.
        **traits
            One of `asymptotic_length` (cm), `asymptotic_weight` (g) and `growth`, and any other fields of `Species`.
        """
        try:
            plain = with_rules_applied(layered(self.rules, traits), "length", {}, [])
            return from_plain(Species, {"name": name} | plain)
        except InputError as error:
            with located(f"Species {name!r}"):
                raise InputError(*(each.removeprefix(f"Species {name!r}: ") for each in error.problems)) from None

    def complete(self, species: Species) -> Species:
        """The species, with the rules' values in the fields that it left at their defaults.

        Parameters
        ----------
        species : Species
            The species to complete.
        """
        fields = attrs.fields_dict(Species)
        explicit_values = {
            name: value for name, field in fields.items() if (value := getattr(species, name)) != field.default
        }
        return self.species(**explicit_values)


def layered(defaults: Mapping[str, Any], *layers: Mapping[str, Any]) -> dict[str, Any]:
    """Merge tables of a species' fields. Values in later layers replace those in earlier ones."""
    plain: dict[str, Any] = _copied(defaults)
    for layer in layers:
        if (
            layer.keys() & ASYMPTOTIC_SIZE_FIELDS
        ):  # a new asymptotic size replaces the old one, in whichever measure that was given
            plain = {field: value for field, value in plain.items() if field not in ASYMPTOTIC_SIZE_FIELDS}
        for field, value in layer.items():
            plain[field] = _overlaid(field, plain.get(field), _copied(value))
    return plain


def with_rules_applied(
    fields: Mapping[str, Any], measure: str, derived_values: dict[str, float], notes: list[str]
) -> dict[str, Any]:
    """Return a species' fields with each rule replaced by its value.

    The value of each `Allometry` is also recorded in `derived_values`, by dotted path.
    Where both an asymptotic length and weight are given, the weight is used if `measure` is "weight".
    """
    plain = dict(fields)
    if isinstance(plain.get("habitat"), str):
        plain["habitat"] = plain["habitat"].lower()
    if isinstance(plain.get("eats_fish"), dict):
        plain["eats_fish"] = _eats_fish(plain["eats_fish"], plain.get("extras", {}))
    if isinstance(power := plain.get("length_weight"), dict) and power.keys() == {"b"} and power["b"] != 3:
        notes.append(f"b is {power['b']}, and a is left at 0.01, which suits a b of 3. Give both.")
    length = _pop_asymptotic_length(plain, measure, notes)
    growth = plain.get("growth", {})
    if isinstance(growth, dict) and "years" not in growth and "asymptotic_length" not in growth:
        if length is None:
            raise InputError("it has no size. Give linf in cm or w_inf in g, or its years in each size group.")
        plain["growth"] = _overlaid("growth", growth, {"asymptotic_length": length})
    for curve in CURVES:
        if isinstance(plain.get(curve), dict) and not _is_allometry(plain[curve]):
            plain[curve] = _overlaid(curve, None, plain[curve])
    sizes = None if length is None else (length, length_weight_of(plain).weight(length))
    return {field: _evaluated(value, sizes, derived_values, field) for field, value in plain.items()}


def length_weight_of(plain: Mapping[str, Any]) -> LengthWeight:
    value = plain.get("length_weight", {})
    return value if isinstance(value, LengthWeight) else from_plain(LengthWeight, value, "length_weight")


def _copied(value: Any) -> Any:
    """Nested tables as new dicts, with each `Allometry` as a file would write it."""
    if isinstance(value, Allometry):
        return value.plain()
    return {name: _copied(item) for name, item in value.items()} if isinstance(value, Mapping) else value


def _pop_asymptotic_length(plain: dict[str, Any], measure: str, notes: list[str]) -> float | None:
    length, weight = (plain.pop(size, None) for size in ASYMPTOTIC_SIZE_FIELDS)
    growth = plain.get("growth")
    if isinstance(growth, dict) and "asymptotic_length" in growth:
        length, weight = growth["asymptotic_length"], None
    elif growth is not None and hasattr(growth, "asymptotic_length"):
        length, weight = growth.asymptotic_length, None
    for name, value, unit in zip(ASYMPTOTIC_SIZE_FIELDS, (length, weight), ("cm", "g"), strict=True):
        if value is not None:
            POSITIVE.check(name, value, unit)
    if weight is None:
        return None if length is None else float(length)
    length_weight = length_weight_of(plain)
    by_weight = length is None or measure == "weight"
    if length is not None and abs(length_weight.weight(length) / weight - 1) > SIZE_MISMATCH_TOLERANCE:
        notes.append(
            f"its asymptotic length would weigh {length_weight.weight(length):.5g} g, and its asymptotic "
            f"weight is {weight:.5g} g. The {'weight' if by_weight else 'length'} is used."
        )
    return float(length_weight.length(weight) if by_weight else length)


def _eats_fish(rule: Mapping[str, Any], extras: Mapping[str, Any]) -> bool:
    if rule.keys() != {"from_trophic_level"}:
        raise InputError(f"eats_fish is {rule}. Give true, false, or a rule such as {{from_trophic_level = 3.5}}.")
    FINITE.check("eats_fish.from_trophic_level", threshold := rule["from_trophic_level"])
    return bool(extras.get("trophic_level", threshold) >= threshold)


def _overlaid(field: str, base: Any, overlay: Any) -> Any:
    """Merge `overlay` into `base`. If the functional form changes, keep only the fields common to both forms."""
    if not isinstance(overlay, dict):
        return overlay
    base = base if isinstance(base, dict) else {}
    if field not in CURVES:
        return base | overlay
    if overlay.keys() & set(THRESHOLD_FIELDS):
        base = {name: value for name, value in base.items() if name not in THRESHOLD_FIELDS}
    form = overlay.get("form") or _form_for(field, base.get("form"), base | overlay, overlay)
    if base.get("form", form) != form:
        common_fields = _fields(field, form) & {*THRESHOLD_FIELDS, "asymptotic_length", "k", "ratio", "width"}
        base = {name: value for name, value in base.items() if name in common_fields}
    merged = _with_parts_merged(base, overlay)
    for name in base.keys() & overlay.keys() & {"years", "values"}:
        if isinstance(base[name], dict) and isinstance(overlay[name], dict):
            merged[name] = base[name] | overlay[name]
    return merged | {"form": form} if form else merged


def _with_parts_merged(base: Mapping[str, Any], overlay: Mapping[str, Any]) -> dict[str, Any]:
    """Merge two tables. A nested functional form is merged too, unless `overlay` names a different form."""
    merged = {**base, **overlay}
    for name, part in overlay.items():
        old = base.get(name)
        if isinstance(old, dict) and isinstance(part, dict) and old.get("form"):
            merged[name] = _with_parts_merged(old, part) if part.get("form", old["form"]) == old["form"] else part
    return merged


def _form_for(field: str, current_form: str | None, merged: Mapping[str, Any], added: Mapping[str, Any]) -> str | None:
    if current_form and added.keys() - {"quarter_weight"} <= _fields(field, current_form):
        return current_form
    paths = {f"{field}.{name}" for name in (added if current_form else merged)}
    return next((form for path, form in IMPLIED_FORMS.items() if path in paths), current_form)


def _fields(field: str, form: Any) -> set[str]:
    with located(field):
        return set(attrs.fields_dict(find_form(CURVES[field], str(form))))


def _is_allometry(value: Mapping[str, Any]) -> bool:
    return "form" not in value and any(name in value for name in EXPONENTS)


def _evaluated(value: Any, sizes: tuple[float, float] | None, derived_values: dict[str, float], path: str) -> Any:
    if not isinstance(value, dict):
        return value
    if not _is_allometry(value):
        return {name: _evaluated(item, sizes, derived_values, f"{path}.{name}") for name, item in value.items()}
    rule = next(name for name in EXPONENTS if name in value)
    if sizes is None or value.keys() != {"coefficient", rule}:
        raise InputError(f"the rule {value} needs just coefficient and {rule}, and a species with a linf or w_inf.")
    for name, number in value.items():
        FINITE.check(f"{name} of the rule {value}", number)
    derived_values[path] = Allometry(**value).at(*sizes)
    if path == "lifespan":
        derived_values[path] = round(derived_values[path])
    return derived_values[path]
