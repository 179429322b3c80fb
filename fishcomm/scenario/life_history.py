"""Life-history rules: what a species is given where its own description has a gap."""

from collections.abc import Mapping
from typing import Any

import attrs

from fishcomm.biology.curves import THRESHOLDS
from fishcomm.biology.growth import LengthWeight
from fishcomm.community.species import Species
from fishcomm.scenario.plain import from_plain
from fishcomm.support.errors import InputError, located
from fishcomm.support.fields import FINITE, POSITIVE, check_field_names, exactly_one, quantity
from fishcomm.support.forms import find_form

EXPONENTS = ("linf_exponent", "winf_exponent")
SIZES = ("asymptotic_length", "asymptotic_weight")
SIZES_AGREE = 0.01  # a length and a weight that differ by more than this are pointed out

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
"""The form that a value calls for, where no form that has such a field was chosen. The first that applies wins."""

CURVES = {field.name: field.metadata["family"] for field in attrs.fields(Species) if "family" in field.metadata}
"""Each of a species' curves, with the family of forms that it is chosen from."""


@attrs.frozen
class Allometry:
    r"""A trait as a power of a species' asymptotic length or weight.

    $$
    y = c \, L_\infty^{e} \quad \text{or} \quad y = c \, W_\infty^{e}
    $$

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
        """As a scenario file writes it."""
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
        check_field_names("species field", (field for field in rules if field not in SIZES), Species)
        object.__setattr__(self, "rules", _copied(rules))

    def with_rules(self, **rules: Any) -> "LifeHistory":
        """These rules with others laid over them, field by field.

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
        given = {name: value for name, field in fields.items() if (value := getattr(species, name)) != field.default}
        return self.species(**given)


def layered(defaults: Mapping[str, Any], *layers: Mapping[str, Any]) -> dict[str, Any]:
    """A species' fields as plain data, with each layer laid over those before it."""
    plain: dict[str, Any] = _copied(defaults)
    for layer in layers:
        for field, value in layer.items():
            plain[field] = _overlaid(field, plain.get(field), _copied(value))
    return plain


def with_rules_applied(
    fields: Mapping[str, Any], measure: str, found: dict[str, float], notes: list[str]
) -> dict[str, Any]:
    """A species' fields with every rule worked out. `found` gains what each `Allometry` gave, by dotted path.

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
    return {field: _evaluated(value, sizes, found, field) for field, value in plain.items()}


def length_weight_of(plain: Mapping[str, Any]) -> LengthWeight:
    given = plain.get("length_weight", {})
    return given if isinstance(given, LengthWeight) else from_plain(LengthWeight, given, "length_weight")


def _copied(value: Any) -> Any:
    """Nested tables as new dicts, with each `Allometry` as a file would write it."""
    if isinstance(value, Allometry):
        return value.plain()
    return {name: _copied(item) for name, item in value.items()} if isinstance(value, Mapping) else value


def _pop_asymptotic_length(plain: dict[str, Any], measure: str, notes: list[str]) -> float | None:
    length, weight = (plain.pop(size, None) for size in SIZES)
    growth = plain.get("growth")
    if isinstance(growth, dict) and "asymptotic_length" in growth:
        length, weight = growth["asymptotic_length"], None
    elif growth is not None and hasattr(growth, "asymptotic_length"):
        length, weight = growth.asymptotic_length, None
    for name, value, unit in zip(SIZES, (length, weight), ("cm", "g"), strict=True):
        if value is not None:
            POSITIVE.check(name, value, unit)
    if weight is None:
        return None if length is None else float(length)
    convert = length_weight_of(plain)
    by_weight = length is None or measure == "weight"
    if length is not None and abs(convert.weight(length) / weight - 1) > SIZES_AGREE:
        notes.append(
            f"its asymptotic length would weigh {convert.weight(length):.5g} g, and its asymptotic "
            f"weight is {weight:.5g} g. The {'weight' if by_weight else 'length'} is used."
        )
    return float(convert.length(weight) if by_weight else length)


def _eats_fish(rule: Mapping[str, Any], extras: Mapping[str, Any]) -> bool:
    if rule.keys() != {"from_trophic_level"}:
        raise InputError(f"eats_fish is {rule}. Give true, false, or a rule such as {{from_trophic_level = 3.5}}.")
    FINITE.check("eats_fish.from_trophic_level", least := rule["from_trophic_level"])
    return bool(extras.get("trophic_level", least) >= least)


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
    merged = _with_parts_merged(below, above)
    for name in below.keys() & above.keys() & {"years", "values"}:
        if isinstance(below[name], dict) and isinstance(above[name], dict):
            merged[name] = below[name] | above[name]
    return merged | {"form": form} if form else merged


def _with_parts_merged(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    """A field that is itself a functional form keeps its other values, unless `above` names another form."""
    merged = {**below, **above}
    for name, part in above.items():
        old = below.get(name)
        if isinstance(old, dict) and isinstance(part, dict) and old.get("form"):
            merged[name] = _with_parts_merged(old, part) if part.get("form", old["form"]) == old["form"] else part
    return merged


def _form_for(field: str, chosen: str | None, merged: Mapping[str, Any], added: Mapping[str, Any]) -> str | None:
    if chosen and added.keys() - {"quarter_weight"} <= _fields(field, chosen):
        return chosen
    paths = {f"{field}.{name}" for name in (added if chosen else merged)}
    return next((form for path, form in IMPLIED_FORMS.items() if path in paths), chosen)


def _fields(field: str, form: Any) -> set[str]:
    with located(field):
        return set(attrs.fields_dict(find_form(CURVES[field], str(form))))


def _is_allometry(value: Mapping[str, Any]) -> bool:
    return "form" not in value and any(name in value for name in EXPONENTS)


def _evaluated(value: Any, sizes: tuple[float, float] | None, found: dict[str, float], path: str) -> Any:
    if not isinstance(value, dict):
        return value
    if not _is_allometry(value):
        return {name: _evaluated(item, sizes, found, f"{path}.{name}") for name, item in value.items()}
    rule = next(name for name in EXPONENTS if name in value)
    if sizes is None or value.keys() != {"coefficient", rule}:
        raise InputError(f"the rule {value} needs just coefficient and {rule}, and a species with a linf or w_inf.")
    for name, number in value.items():
        FINITE.check(f"{name} of the rule {value}", number)
    found[path] = Allometry(**value).at(*sizes)
    if path == "lifespan":
        found[path] = round(found[path])
    return found[path]
