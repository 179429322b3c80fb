"""Reading a strategies file: the strategies to evaluate, and the settings of the futures."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from fishcomm.analysis.management.advice import FmsyAdvice
from fishcomm.analysis.management.settings import Settings
from fishcomm.analysis.management.strategies import Strategy, as_control
from fishcomm.community.controls import Control
from fishcomm.io.folders import SCENARIO_FILE
from fishcomm.io.scenarios.document import parse_toml
from fishcomm.io.scenarios.shipped import find_scenario
from fishcomm.scenario.paths import joined
from fishcomm.scenario.plain import from_plain, part_from_plain
from fishcomm.scenario.sources import names_table
from fishcomm.support.errors import InputError, Problems, located

STRATEGIES_FILE = "strategies.toml"
AT_FMSY = "fmsy"  # in place of a rule: the advice rule at each stock's FMSY


@attrs.frozen(kw_only=True)
class _Table:
    """The keys of one strategy."""

    control: Any = None
    fleets: Mapping[str, Any] = attrs.field(factory=dict)
    set: Mapping[str, Any] = attrs.field(factory=dict)


def strategies_beside(scenario: str) -> Path | None:
    """The strategies file in a scenario's folder, if there is one."""
    path = find_scenario(scenario)
    file = path.with_name(STRATEGIES_FILE)
    return file if path.name == SCENARIO_FILE and file.is_file() else None


def read_strategies(file: str | os.PathLike[str]) -> Settings:
    path, notes, problems, strategies = Path(file), list[str](), Problems(), {}
    document = {key: value for key, value in parse_toml(path, notes).items() if key != "format"}
    with located(str(path)):
        if not document:
            raise InputError('it is empty. Give at least one strategy, such as [strategies."status quo"].')
        settings = from_plain(Settings, document)
        if not settings.strategies:
            notes.append(f"{path.name} has no strategies, so the default ones are compared.")
        for name, table in settings.strategies.items():
            with problems.gathered():
                strategies[name] = _strategy(table, joined("strategies", name), path.parent)
        problems.raise_any()
        return attrs.evolve(
            settings,
            strategies=strategies,
            set=_by_path(settings.set, path.parent),
            draw=_by_path(settings.draw, path.parent),
            notes=(*notes, *settings.notes),
        )


def _strategy(data: Any, path: str, folder: Path) -> Strategy:
    table = from_plain(_Table, data, path)
    by_fleet = {name: _control(each, joined(f"{path}.fleets", name)) for name, each in table.fleets.items()}
    return Strategy(_control(table.control, f"{path}.control"), by_fleet, _by_path(table.set, folder))


def _control(data: Any, path: str) -> Control | None:
    control = part_from_plain("control", _with_fmsy(data), path)
    with located(path):
        return as_control(control)


def _with_fmsy(data: Any) -> Any:
    if isinstance(data, list):
        return list(map(_with_fmsy, data))
    if isinstance(data, Mapping) and "rule" in data:
        return {**data, "rule": _with_fmsy(data["rule"])}
    return FmsyAdvice() if isinstance(data, str) and data.lower() == AT_FMSY else data


def _by_path(table: Mapping[str, Any], folder: Path, prefix: str = "") -> dict[str, Any]:
    """Values by dotted path, whether a key is quoted whole or nested. A table's path is taken from `folder`."""
    values: dict[str, Any] = {}
    for key, value in table.items():
        path = joined(prefix, key) if prefix else key
        is_nested = isinstance(value, Mapping) and value and "form" not in value and "." not in key
        if is_nested and not all(name.lstrip("-").isdecimal() for name in value):
            found = _by_path(value, folder, path)
        else:
            found = {path: folder / value if names_table(value) else value}
        for twice in found.keys() & values.keys():
            raise InputError(f"{twice} is given twice. Keep one.")
        values |= found
    return values
