"""Finding scenario files: those shipped with fishcomm, and users' own."""

import os
import tomllib
from pathlib import Path

from fishcomm.io.folders import SCENARIO_FILE
from fishcomm.support.errors import InputError, suggest


def shipped_scenarios() -> dict[str, Path]:
    """The file of each shipped scenario, by name."""
    package = Path(__file__).resolve().parents[2]
    in_wheel, in_checkout = package / "scenarios", package.parent / "scenarios"
    folder = in_wheel if in_wheel.is_dir() else in_checkout
    return dict(sorted((path.parent.name, path) for path in folder.glob(f"*/{SCENARIO_FILE}")))


def shipped_titles() -> dict[str, str]:
    """The title of each shipped scenario, by name."""
    documents = {name: tomllib.loads(path.read_text("utf-8")) for name, path in shipped_scenarios().items()}
    return {name: each.get("title") or each["objects"]["about"]["title"] for name, each in documents.items()}


def find_scenario(name_or_path: str | os.PathLike[str]) -> Path:
    """The scenario's TOML file. A user's file or folder takes precedence over a shipped scenario of the same name."""
    path, shipped = Path(name_or_path), shipped_scenarios()
    for candidate in (path, path / SCENARIO_FILE):
        if os.path.isfile(candidate):  # noqa: PTH113 (unlike Path.is_file, never raises)
            return candidate
    if str(name_or_path) in shipped:
        return shipped[str(name_or_path)]
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"The folder {path} holds no {SCENARIO_FILE}. Make one with `fishcomm new`.")
    raise InputError(f"There is no scenario, file or folder {str(path)!r}. {suggest(str(path), shipped)}")


def name_of_file(path: Path) -> str:
    """The name that a scenario's file gives it: that of its folder, unless the file has a name of its own."""
    return path.resolve().parent.name if path.name == SCENARIO_FILE else path.stem
