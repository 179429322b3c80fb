"""attrs fields that carry a unit and check their value."""

import math
from collections.abc import Iterable, Mapping
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

import attrs

from fishcomm.support.errors import InputError, suggest, unknown
from fishcomm.support.scalars import python_value


@attrs.frozen
class Range:
    """The values that a number may take. `description` describes them in messages, and `whole` requires an integer."""

    description: str
    low: float = -math.inf
    high: float = math.inf
    low_allowed: bool = False
    high_allowed: bool = False
    whole: bool = False

    def __contains__(self, value: Any) -> bool:
        if type(value) not in (float, int) and (isinstance(value, bool) or not isinstance(value, Real)):
            return False
        if self.whole and not isinstance(value, Integral):
            return False
        above = value >= self.low if self.low_allowed else value > self.low
        below = value <= self.high if self.high_allowed else value < self.high
        return bool(above and below)

    @property
    def minimum(self) -> float:
        """The lower bound. For an integer, it is the smallest that is allowed."""
        return self.low + (self.whole and not self.low_allowed)

    @property
    def maximum(self) -> float:
        """The upper bound. For an integer, it is the largest that is allowed."""
        return self.high - (self.whole and not self.high_allowed)

    def check(self, subject: str, value: Any, unit: str = "") -> None:
        if value not in self:
            value_text = f"{value} {unit}".strip() if isinstance(value, Real) else repr(value)
            raise InputError(f"{subject} is {value_text}. Give {self.description}.")


FINITE = Range("a finite number")
POSITIVE = Range("a number above 0", low=0)
POSITIVE_OR_INFINITE = Range("a number above 0, or inf", low=0, high_allowed=True)
NON_NEGATIVE = Range("a number of 0 or more", low=0, low_allowed=True)
PROPORTION = Range("a number from 0 to 1", low=0, high=1, low_allowed=True, high_allowed=True)
POSITIVE_PROPORTION = Range("a number above 0 and at most 1", low=0, high=1, high_allowed=True)
FRACTION = Range("a fraction above 0 and below 1, not a percentage", low=0, high=1)
BELOW_ONE = Range("a number from 0 up to, but not including, 1", low=0, high=1, low_allowed=True)
AUTOCORRELATION = Range("a number from -0.99 to 0.99", low=-0.99, high=0.99, low_allowed=True, high_allowed=True)
INTEGER = Range("a whole number", low=-(10**9), high=10**9, whole=True)
POSITIVE_INTEGER = Range("a whole number of 1 or more", low=0, whole=True)
TWO_OR_MORE = Range("a whole number of 2 or more", low=1, whole=True)
NON_NEGATIVE_INTEGER = Range("a whole number of 0 or more", low=-1, whole=True)
SEED = Range("a whole number from 0 to 2^63 - 1", low=-1, high=2**63, whole=True)


def owner(instance: object) -> str:
    """Return an object's name for a message: `Species 'cod'`, or just its class."""
    name = getattr(instance, "name", None)
    has_own_name = any(field.name == "name" for field in getattr(instance, "__attrs_attrs__", ()))
    return f"{type(instance).__name__} {name!r}" if has_own_name else type(instance).__name__


def quantity(unit: str, allowed: Range, *, default: Any = attrs.NOTHING) -> Any:
    """Return a field for a number in `unit`, which is empty if dimensionless. A default of None makes it optional."""

    def check(instance: object, field: "attrs.Attribute[Any]", value: Any) -> None:
        if (value is not None or default is not None) and value not in allowed:
            allowed.check(f"{owner(instance)}: {field.name}", value, unit)

    return attrs.field(
        default=default, converter=python_value, validator=check, metadata={"unit": unit, "allowed": allowed}
    )


def quantities(unit: str, allowed: Range, *, default: Any = attrs.NOTHING) -> Any:
    """Return a field for one number, a sequence of numbers or a mapping to numbers, each in `unit`."""

    def check(instance: object, field: "attrs.Attribute[Any]", value: Any) -> None:
        if value is not None or default is not None:
            check_each(f"{owner(instance)}: {field.name}", value, allowed, unit)

    return attrs.field(
        default=default, converter=defensive_copy, validator=check, metadata={"unit": unit, "allowed": allowed}
    )


def check_each(subject: str, value: Any, allowed: Range, unit: str = "") -> None:
    """Check a number, or every number of a tuple or mapping, against `allowed`."""
    if not isinstance(value, Mapping | tuple):
        allowed.check(subject, value, unit)
        return
    if not value:
        raise InputError(f"{subject} is empty. Give at least one value.")
    for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
        if item not in allowed:
            allowed.check(f"{subject}[{key!r}]", item, unit)


def check_table(instance: object, name: str, points: Any, values: Any) -> None:
    """Check that a table has one value at each of its `points`, which are in increasing order and called `name`."""
    for field, column in ((name, points), ("values", values)):
        if not isinstance(column, tuple) or not column:
            raise InputError(f"{owner(instance)}: {field} is {column!r}. Give a list of numbers.")
    if len(points) != len(values):
        raise InputError(
            f"{owner(instance)}: there are {len(points)} {name} and {len(values)} values. "
            f"Give one value for each {name.removesuffix('s')}."
        )
    for lower, higher in pairwise(points):
        if higher <= lower:
            raise InputError(
                f"{owner(instance)}: {name} has {higher:g} after {lower:g}. Give them in increasing order."
            )


def defensive_copy(value: Any) -> Any:
    """Copy a mapping or sequence, so that the caller's later changes to it have no effect."""
    if hasattr(value, "items"):
        return python_value(value if type(value) is dict else dict(value.items()))
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Iterable) and not isinstance(value, str):
        value = tuple(value)
    return python_value(value)


def flag(*, default: bool, kw_only: bool | None = None) -> Any:
    """Return a field that is true or false."""

    def convert(value: Any) -> Any:
        value = python_value(value)
        return bool(value) if isinstance(value, Real) and value in (0, 1) else value

    def check(instance: object, field: "attrs.Attribute[Any]", value: Any) -> None:
        if not isinstance(value, bool):
            raise InputError(f"{owner(instance)}: {field.name} is {value!r}. Give True or False.")

    return attrs.field(default=default, converter=convert, validator=check, kw_only=kw_only)


def choice(*options: str, default: Any = attrs.NOTHING) -> Any:
    """Return a field that takes one of `options`."""

    def check(instance: object, field: "attrs.Attribute[Any]", value: Any) -> None:
        if value not in options:
            raise InputError(f"{owner(instance)}: {field.name} is {value!r}. {suggest(value, options)}")

    return attrs.field(default=default, converter=python_value, validator=check)


def label(*, default: Any = attrs.NOTHING) -> Any:
    """Return a field for a name, which must not be blank."""

    def check(instance: object, field: "attrs.Attribute[Any]", value: Any) -> None:
        if not isinstance(value, str) or not value.strip():
            raise InputError(f"{type(instance).__name__}: {field.name} is {value!r}. Give some text.")

    return attrs.field(default=default, converter=python_value, validator=check)


def names(value: str | Iterable[str] | None) -> tuple[str, ...] | None:
    """Convert one name or several to a tuple, and leave None as it is."""
    if value is None:
        return None
    value = python_value(value)
    return (value,) if isinstance(value, str) else tuple(map(python_value, value))


def as_tuple(value: Any) -> tuple[Any, ...]:
    """Convert one object or several to a tuple."""
    return tuple(value) if isinstance(value, Iterable) else (value,)


def check_field_names(kind: str, given_names: Iterable[str], cls: type) -> None:
    known = attrs.fields_dict(cls) if attrs.has(cls) else {}
    for name in given_names:
        if name not in known:
            raise unknown(kind, name, known)


def exactly_one(instance: object, *fields: str) -> str:
    """Return the name of the one field among `fields` that is not None. Any other number of them is an error."""
    given_names = [name for name in fields if getattr(instance, name) is not None]
    if len(given_names) != 1:
        detail = f"{' and '.join(given_names)} were given" if given_names else "none was given"
        raise InputError(f"{owner(instance)}: give exactly one of {', '.join(fields)}; {detail}.")
    return given_names[0]


def check_unique(kind: str, given_names: Iterable[str]) -> None:
    used_names: set[str] = set()
    for name in given_names:
        if name in used_names:
            raise InputError(f"The {kind} name {name!r} is used twice. Rename or remove one of them.")
        used_names.add(name)
