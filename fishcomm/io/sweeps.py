"""Sweeps and ensembles on disk."""

import json
import os
from pathlib import Path

from fishcomm.analysis.ensemble import Ensemble
from fishcomm.analysis.sweep import Sweep
from fishcomm.engine.result import About
from fishcomm.io.results import read_netcdf, write_netcdf
from fishcomm.scenario.plain import from_plain, to_plain
from fishcomm.support.errors import InputError

SWEEP_FILE = "sweep.nc"
SWEEP_FORMAT = 1


def write_sweep(swept: Sweep, path: Path) -> None:
    records = {"keys": swept.keys, "inputs": swept.inputs, "about": to_plain(swept.about)}
    attributes = {"sweep_format": SWEEP_FORMAT, **swept._attributes()}
    write_netcdf(path, swept.variables, attributes | {name: json.dumps(data) for name, data in records.items()})


def open_sweep(path: str | os.PathLike[str]) -> Sweep:
    """Read back a sweep or an ensemble, from its `sweep.nc` or the folder that holds it."""
    file = Path(path) / SWEEP_FILE if Path(path).is_dir() else Path(path)
    variables, said = read_netcdf(file)
    if "sweep_format" not in said:
        raise InputError(f"{file} is not a sweep. Open one run's result with open_result.")
    if said["sweep_format"] > SWEEP_FORMAT:
        raise InputError(f"{file} is a sweep of format {said['sweep_format']}. Upgrade fishcomm to open it.")
    keys, inputs, about = (json.loads(said[name]) for name in ("keys", "inputs", "about"))
    fields = {"variables": variables, "keys": tuple(keys), "inputs": inputs, "version": said["fishcomm_version"]}
    fields["about"] = from_plain(About, about, "about")
    return Ensemble(**fields, risk_below=float(said["risk_below"])) if "risk_below" in said else Sweep(**fields)
