"""Storing a result as one netCDF file, which holds its arrays and, as JSON attributes, all of its inputs."""

import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from fishcomm.engine.labelled import Variable
from fishcomm.engine.result import About, Result
from fishcomm.io.checksums import CHECKSUMS, changed_parts, check_text_heaps, checksums
from fishcomm.scenario.inputs import PARTS, Unavailable, input_from_plain, plain_inputs
from fishcomm.scenario.plain import from_plain, to_plain
from fishcomm.support import limits
from fishcomm.support.errors import InputError, located, shortened_list
from fishcomm.support.version import VERSION

RESULT_FILE = "result.nc"
RESULT_FORMAT = 2
_IF_DAMAGED = "Restore it from a copy, or delete it and run it again."


def write_result(result: Result, path: Path) -> None:
    """Write a result, with its inputs and findings, to the file `path`."""
    attributes = result._attributes()
    records = {"inputs": plain_inputs(result), "about": to_plain(result.about), "findings": to_plain(result.findings)}
    write_netcdf(path, result.variables, attributes | {name: json.dumps(data) for name, data in records.items()})


def open_result(path: str | os.PathLike[str]) -> Result:
    """Open a stored result, with the community, scheduler and solver that produced it.

    Parameters
    ----------
    path : str or path
        A `result.nc` file, or the folder that `save` or `fishcomm run` wrote it to.

    Returns
    -------
    Result
        The arrays and inputs. The arrays open even if an input needs a user's class that is not available.

    Examples
    --------
    >>> import fishcomm as fc
    >>> summary = fc.save(fc.load_scenario("newfoundland", {"years": 5}).run(), "first-run", report=False)
    >>> fc.open_result("first-run").solver.years
    5
    """
    file = Path(path) / RESULT_FILE if Path(path).is_dir() else Path(path)
    variables, attributes = read_netcdf(file)
    try:
        inputs, about, findings = (json.loads(attributes[name]) for name in ("inputs", "about", "findings"))
        parts = {name: inputs[name] for name in PARTS}
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{file} is not the result of one run. Open a folder written by `fishcomm run`.") from None
    with located(str(file)):
        return Result(
            variables=variables,
            **{name: _rebuild_input(name, plain) for name, plain in parts.items()},
            findings=findings,
            about=from_plain(About, about, "about"),
            version=attributes["fishcomm_version"],
        )


def write_netcdf(path: Path, variables: Mapping[str, Variable], attributes: Mapping[str, Any]) -> None:
    """Write labelled arrays and global attributes, with their checksums, the format and fishcomm's version."""
    stamp = {"fishcomm_format": RESULT_FORMAT, "fishcomm_version": VERSION}
    attributes = {name: _portable(value) for name, value in {**stamp, **attributes}.items()}
    try:
        with netCDF4.Dataset(path, "w") as file:
            file.setncatts({**attributes, CHECKSUMS: checksums(variables, attributes)})
            for name, variable in variables.items():
                for dim, size in zip(variable.dims, variable.data.shape, strict=True):
                    if dim not in file.dimensions:
                        file.createDimension(dim, size)
                _write_variable(file, name, variable)
    except RuntimeError as error:  # how the library reports a full disk
        raise OSError(f"{error}; the disk may be full") from None


def read_netcdf(path: Path) -> tuple[dict[str, Variable], dict[str, Any]]:
    """The variables and global attributes of a netCDF file that fishcomm wrote."""
    if not path.is_file():
        raise InputError(f"There is no file {path}. Give the folder that fishcomm wrote, or the .nc file in it.")
    try:
        check_text_heaps(path)
        with netCDF4.Dataset(path.resolve()) as file:
            attributes = {name: file.getncattr(name) for name in file.ncattrs()}
            _check_format(path, attributes)
            size_in_bytes = sum(
                math.prod(nc_variable.shape) * getattr(nc_variable.dtype, "itemsize", 8)
                for nc_variable in file.variables.values()
            )
            limits.check_memory_use(f"Reading {path}", size_in_bytes, "Open it lazily with xarray.", bytes_each=1)
            file.set_auto_mask(False)
            variables = {name: _read_variable(nc_variable) for name, nc_variable in file.variables.items()}
    except (OSError, RuntimeError, AttributeError, UnicodeError) as error:  # the library raises all of these
        raise InputError(f"{path} cannot be read as a result ({error}). It may be damaged. {_IF_DAMAGED}") from None
    if changed := changed_parts(variables, attributes):
        raise InputError(
            f"{path} is damaged or was edited: the checksum of {shortened_list(changed, 3)} is wrong. {_IF_DAMAGED}"
        )
    return variables, attributes


def _portable(value: Any) -> Any:
    """An attribute that R can read. R has no 8-byte integers, so an integer takes 4 bytes, or is text if too large."""
    if isinstance(value, int | np.integer):
        return np.int32(value) if abs(int(value)) < 2**31 else str(value)
    return value


def _write_variable(file: netCDF4.Dataset, name: str, variable: Variable) -> None:
    data, metadata = variable.data, {"units": variable.unit, "long_name": variable.meaning}
    if data.dtype.kind == "b":
        data, metadata["dtype"] = data.astype(np.int8), "bool"  # as xarray stores it
    is_text = data.dtype.kind in "UO"
    # Every netCDF reader verifies a Fletcher-32 checksum, but only an array of numbers can have one.
    fletcher32 = not is_text and data.size > 1
    nc_variable = file.createVariable(name, str if is_text else data.dtype, variable.dims, fletcher32=fletcher32)
    nc_variable.setncatts({key: text for key, text in metadata.items() if text})
    nc_variable[...] = data.astype(object) if is_text else data


def _read_variable(nc_variable: Any) -> Variable:
    attributes = {name: nc_variable.getncattr(name) for name in nc_variable.ncattrs()}
    data = np.asarray(nc_variable[...])
    data = data.astype(str if data.dtype.kind == "O" else bool if attributes.get("dtype") == "bool" else data.dtype)
    return Variable(nc_variable.dimensions, data, attributes.get("units", ""), attributes.get("long_name", ""))


def _check_format(path: Path, attributes: Mapping[str, Any]) -> None:
    """Refuse a file that fishcomm did not write, or whose format is newer than this version reads."""
    version = attributes.get("fishcomm_format")
    if not isinstance(version, int | np.integer):
        raise InputError(f"{path} was not written by fishcomm. Open it with xarray instead.")
    if version > RESULT_FORMAT:
        raise InputError(
            f"{path} has format {version}, from fishcomm {attributes.get('fishcomm_version')}. This is fishcomm "
            f"{VERSION}, which reads up to format {RESULT_FORMAT}. Upgrade fishcomm to open it."
        )


def _rebuild_input(name: str, plain: Any) -> Any:
    """The stored community, scheduler or solver, or a placeholder if it needs a class that is not available."""
    try:
        return input_from_plain(name, plain)
    except InputError as error:
        return Unavailable(plain, error.problems[0])
