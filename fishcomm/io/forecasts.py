"""Storing a fit's forecast scenario, with a sample from its posterior."""

import json
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fishcomm.analysis.runs.outlook import Fitted, Outlook
from fishcomm.engine.labelled import Variable
from fishcomm.io.folders import SCENARIO_FILE, SUMMARY_FILE
from fishcomm.io.results import read_netcdf, write_netcdf
from fishcomm.io.scenarios.loading import load_scenario
from fishcomm.io.scenarios.write import write_scenario
from fishcomm.scenario.scenario import Scenario
from fishcomm.support.errors import InputError, warn

FORECAST_FILE, DRAWS_FILE = "forecast.toml", "forecast_draws.nc"
DRAWS_FORMAT = 1
STORED_DRAWS = 200


def write_forecast(fit: Fitted, folder: Path, members: int = STORED_DRAWS) -> None:
    """Write the forecast and its draws into `folder`. A dotted path can be any text, so the variables are numbered."""
    try:
        outlook = Outlook.of(fit)
        draws, variables = outlook.draws(members, 0), {}
        with tempfile.TemporaryDirectory() as scratch:
            write_scenario(outlook.scenario, Path(scratch))
            (folder / FORECAST_FILE).write_bytes((Path(scratch) / SCENARIO_FILE).read_bytes())
    except (InputError, ArithmeticError, np.linalg.LinAlgError) as error:  # the rest of the fit is worth keeping
        warn(f"{FORECAST_FILE} is not saved, so other commands cannot go on from this fit: {error}")
        return
    for number, (path, values) in enumerate(draws.items()):
        dims = (f"class_{number}",) * np.ndim(values[0])
        variables[f"estimate_{number}"] = Variable(dims, np.array(outlook.estimate(path), float), meaning=path)
        variables[f"draws_{number}"] = Variable(("member", *dims), np.array(values, float), meaning=path)
    write_netcdf(folder / DRAWS_FILE, variables, {"draws_format": DRAWS_FORMAT, "paths": json.dumps(list(draws))})


def forecast_file(name_or_path: str | os.PathLike[str]) -> Path | None:
    """The forecast that a fit's folder DIR, DIR/forecast or DIR/forecast.toml stands for, if it is one of those."""
    path = Path(name_or_path)
    for file in (path / FORECAST_FILE, Path(f"{path}.toml"), path):
        if file.name == FORECAST_FILE and os.path.isfile(file):  # noqa: PTH113 (unlike Path.is_file, never raises)
            if file.with_name(DRAWS_FILE).exists():
                return file
            if file.with_name(SUMMARY_FILE).exists():  # fishcomm wrote this folder
                raise InputError(f"{file} has lost the {DRAWS_FILE} beside it. Restore that, or fit again.")
    return None


def read_forecast(name_or_path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Outlook | None:
    """A stored forecast with its draws, or None if the path is not that of one."""
    file = forecast_file(name_or_path)
    return with_stored_draws(load_scenario(file, overrides), file) if file else None


def with_stored_draws(scenario: Scenario, forecast: Path) -> Outlook:
    """The scenario, which was loaded from `forecast`, with the draws that are beside that file."""
    variables, attributes = read_netcdf(file := forecast.with_name(DRAWS_FILE))
    if "draws_format" not in attributes:
        raise InputError(f"{file} does not hold a fit's draws. Run `fishcomm fit` again.")
    if attributes["draws_format"] > DRAWS_FORMAT:
        raise InputError(f"{file} holds draws of format {attributes['draws_format']}. Upgrade fishcomm to open it.")
    numbers = {path: number for number, path in enumerate(json.loads(attributes["paths"]))}

    def sample(members: int, _seed: int) -> dict[str, list[Any]]:
        stored = len(variables["draws_0"].data)
        if members > stored:
            warn(f"{file} holds {stored} draws, so the {members} members share them, each with its own deviations.")
        rows = np.arange(members) % stored
        return {path: variables[f"draws_{number}"].data[rows].tolist() for path, number in numbers.items()}

    return Outlook(scenario, sample, lambda path: variables[f"estimate_{numbers[path]}"].data)
