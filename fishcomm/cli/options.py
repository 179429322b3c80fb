"""Options that several commands take."""

from collections.abc import Container, Iterable
from typing import Annotated, Any

from cyclopts import Parameter

from fishcomm.support.errors import InputError

ScenarioName = Annotated[
    str, Parameter(help="The name of a built-in scenario, a TOML file, or a folder holding scenario.toml.")
]
Repeated = Annotated[list[str] | None, Parameter(json_list=False, allow_leading_hyphen=False)]
Required = Annotated[list[str], Parameter(json_list=False, allow_leading_hyphen=False)]
Overrides = Annotated[
    Repeated, Parameter(name="--set", help="KEY=VALUE, to override any parameter by its dotted path. May be repeated.")
]
Workers = Annotated[int | None, Parameter(help="Processes on this machine. By default one for each core.")]
Cluster = Annotated[str | None, Parameter(help="The address of a Dask scheduler to run on instead.")]
Json = Annotated[bool, Parameter(help="Print JSON instead of the tables.")]


def overrides_from(settings: Iterable[str] | None) -> dict[str, Any]:
    from fishcomm.io.scenarios.document import FILE_KEYS, parse_value

    overrides = {}
    for setting in settings or ():
        key, equals, text = setting.partition("=")
        if not equals or not text.strip():
            raise InputError(
                f"--set {setting!r} has no value. Write KEY=VALUE, such as --set years=50, in quotes if it has a space."
            )
        key = key.strip()
        overrides[key] = text if key in FILE_KEYS and not text.startswith("{") else parse_value(text)
    return overrides


def texts_by_key(option: str, given: Iterable[str] | None, form: str, fixed: Container[str] = ()) -> dict[str, str]:
    """The two sides of each `KEY=...`. `form` says how to write one, and `fixed` holds the keys of --set."""
    found: dict[str, str] = {}
    for text in given or ():
        key, _, rest = (part.strip() for part in text.partition("="))
        if not rest:
            raise InputError(f"{option} {text!r} lacks a value. Write {form}.")
        if key in found or key in fixed:
            raise InputError(f"{key} is given twice. Give it once, with either {option} or --set.")
        found[key] = rest
    return found


def numbers_by_key(
    option: str, given: Iterable[str] | None, separator: str, form: str, fixed: Container[str] = ()
) -> dict[str, list[float]]:
    found = {}
    for key, text in texts_by_key(option, given, form, fixed).items():
        try:
            found[key] = [float(part) for part in text.split(separator)]
        except ValueError:
            raise InputError(f"{option} {f'{key}={text}'!r} cannot be read. Write {form}.") from None
    return found
