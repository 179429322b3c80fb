"""Storing parameter sweeps and ensembles as netCDF files."""

import json
import os
from pathlib import Path

from fishcomm.analysis.ensemble import Ensemble
from fishcomm.analysis.management.evaluation import Evaluation
from fishcomm.analysis.sweep import Sweep
from fishcomm.engine.result import About
from fishcomm.io.results import read_netcdf, write_netcdf
from fishcomm.scenario.plain import from_plain, to_plain
from fishcomm.support.errors import InputError

SWEEP_FILE = "sweep.nc"
SWEEP_FORMAT = 1


def write_sweep(sweep: Sweep, path: Path) -> None:
    """Write a sweep or an ensemble, with its inputs, to the file `path`."""
    records = {"keys": sweep.keys, "inputs": sweep.inputs, "about": to_plain(sweep.about)}
    attributes = {"sweep_format": SWEEP_FORMAT, **sweep._attributes()}
    write_netcdf(path, sweep.variables, attributes | {name: json.dumps(data) for name, data in records.items()})


def open_sweep(path: str | os.PathLike[str]) -> Sweep:
    """Open a stored parameter sweep, ensemble or evaluation.

    Parameters
    ----------
    path : str or path
        A `sweep.nc` file, or the folder that holds it.

    Returns
    -------
    Sweep, Ensemble or Evaluation
        Whichever was stored.

    Examples
    --------
    >>> import fishcomm as fc
    >>> sweep = fc.sweep(fc.load_scenario("pope-key"), {"fishing.effort": [0.5, 1.0]}, workers=1)
    >>> summary = fc.save(sweep, "by-effort", report=False)
    >>> fc.open_sweep("by-effort").keys
    ('fishing.effort',)
    """
    file = Path(path) / SWEEP_FILE if Path(path).is_dir() else Path(path)
    variables, attributes = read_netcdf(file)
    if "sweep_format" not in attributes:
        raise InputError(f"{file} is not a sweep. Open one run's result with open_result.")
    if attributes["sweep_format"] > SWEEP_FORMAT:
        raise InputError(f"{file} is a sweep of format {attributes['sweep_format']}. Upgrade fishcomm to open it.")
    keys, inputs, about = (json.loads(attributes[name]) for name in ("keys", "inputs", "about"))
    fields = {"variables": variables, "keys": tuple(keys), "inputs": inputs, "version": attributes["fishcomm_version"]}
    fields["about"] = from_plain(About, about, "about")
    if "period_from" in attributes:
        return Evaluation(**fields, period=(int(attributes["period_from"]), int(attributes["period_to"])))
    return (
        Ensemble(**fields, risk_below=float(attributes["risk_below"]))
        if "risk_below" in attributes
        else Sweep(**fields)
    )
