"""Checksums of the variables and attributes of a stored result, which reveal a damaged file."""

import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from fishcomm.engine.labelled import Variable

CHECKSUMS = "checksums"  # the global attribute that holds them


def checksums(variables: Mapping[str, Variable], attributes: Mapping[str, Any]) -> str:
    """The CRC-32 of each variable and global attribute, as JSON."""
    return json.dumps(_by_part(variables, attributes))


def changed_parts(variables: Mapping[str, Variable], attributes: Mapping[str, Any]) -> list[str]:
    """The variables and attributes that are missing or differ from their checksums. Older files have no checksums."""
    try:
        recorded = dict(json.loads(attributes.get(CHECKSUMS, "{}")))
    except (TypeError, ValueError):
        return ["the file"]
    actual = _by_part(variables, attributes) if recorded else {}
    return [part for part, checksum in recorded.items() if actual.get(part) != checksum]


def _by_part(variables: Mapping[str, Variable], attributes: Mapping[str, Any]) -> dict[str, int]:
    return {f"variable {name}": _variable_checksum(variable) for name, variable in variables.items()} | {
        f"attribute {name}": _text_checksum(str(value).replace("\0", "")) for name, value in attributes.items()
    }


def _variable_checksum(variable: Variable) -> int:
    data = variable.data
    labels = _text_checksum([variable.dims, data.shape, variable.unit or "", variable.meaning or ""])
    if data.dtype.kind in "UO":  # netCDF ends a text at its first null character
        return _text_checksum([labels, *(str(text).partition("\0")[0] for text in data.flat)])
    return zlib.crc32(np.ascontiguousarray(data, data.dtype.newbyteorder("<")).ravel().view(np.uint8).data, labels)


def _text_checksum(plain: object) -> int:
    return zlib.crc32(json.dumps(plain).encode())
