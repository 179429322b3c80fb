"""Options that several commands take."""

from collections.abc import Container, Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Annotated, Any

from cyclopts import Parameter, Token

from fishcomm.support.errors import InputError


def _whole_number(_: Any, tokens: Sequence[Token]) -> int:
    """Read a count or a seed exactly. Left to itself, cyclopts would round a fraction."""
    text = tokens[0].value
    with suppress(ArithmeticError):
        if (number := Decimal(text)) == number.to_integral_value() and abs(number) < 10**30:
            return int(number)
    raise InputError(f"{tokens[0].keyword} is {text}. Give a whole number.")


Whole = Annotated[int, Parameter(converter=_whole_number)]
OptionalWhole = Annotated[int | None, Parameter(converter=_whole_number)]
ScenarioName = Annotated[
    str, Parameter(help="The name of a built-in scenario, a TOML file, or a folder holding scenario.toml.")
]
Repeated = Annotated[list[str] | None, Parameter(json_list=False, allow_leading_hyphen=False)]
Required = Annotated[list[str], Parameter(json_list=False, allow_leading_hyphen=False)]
Overrides = Annotated[
    Repeated, Parameter(name="--set", help="KEY=VALUE, to override any parameter by its dotted path. May be repeated.")
]
Workers = Annotated[OptionalWhole, Parameter(help="Processes on this machine. By default one for each core.")]
Cluster = Annotated[str | None, Parameter(help="The address of a Dask scheduler to run on instead.")]
Json = Annotated[bool, Parameter(help="Print JSON instead of the tables.")]


def overrides_from(settings: Iterable[str] | None) -> dict[str, Any]:
    """Parse the `KEY=VALUE` arguments of --set into a dictionary of overrides."""
    from fishcomm.io.scenarios.document import FILE_KEYS, parse_value
    from fishcomm.scenario.paths import split_assignment

    overrides = {}
    for setting in settings or ():
        key, text = split_assignment(setting)
        if not text.strip():
            raise InputError(
                f"--set {setting!r} has no value. Write KEY=VALUE, such as --set years=50, in quotes if it has a space."
            )
        overrides[key] = text if key in FILE_KEYS and not text.startswith("{") else parse_value(text)
    return overrides


def texts_by_key(
    option: str, arguments: Iterable[str] | None, usage: str, override_keys: Container[str] = ()
) -> dict[str, str]:
    """Split each `KEY=TEXT` argument of an option, and return the texts by key.

    `usage` shows the right syntax in error messages. A key is refused if it is repeated, or if it is among
    `override_keys`, the keys of --set.
    """
    from fishcomm.scenario.paths import split_assignment

    values_by_key: dict[str, str] = {}
    for text in arguments or ():
        key, value_text = map(str.strip, split_assignment(text))
        if not value_text:
            raise InputError(f"{option} {text!r} lacks a value. Write {usage}.")
        if key in values_by_key or key in override_keys:
            raise InputError(f"{key} is given twice. Give it once, with either {option} or --set.")
        values_by_key[key] = value_text
    return values_by_key


def numbers_by_key(
    option: str, arguments: Iterable[str] | None, separator: str, usage: str, override_keys: Container[str] = ()
) -> dict[str, list[float]]:
    """Do as `texts_by_key`, then split each text at `separator` into numbers."""
    values_by_key = {}
    for key, text in texts_by_key(option, arguments, usage, override_keys).items():
        try:
            values_by_key[key] = [float(part) for part in text.split(separator)]
        except ValueError:
            raise InputError(f"{option} {f'{key}={text}'!r} cannot be read. Write {usage}.") from None
    return values_by_key
