"""Checksums of the variables and attributes of a stored result, which reveal a damaged file."""

import json
import mmap
import struct
import zlib
from collections.abc import Mapping
from pathlib import Path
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


def check_text_heaps(path: Path) -> None:
    """Raise an `OSError` if a global heap, where HDF5 keeps text, has a zeroed entry. HDF5 would read it for ever.

    The layout is that of the HDF5 File Format Specification, "Global Heap". A heap and each of its entries start with
    16 bytes, of which the last 8 are a size. Entry 0 is the free space, whose size includes those 16 bytes.
    """
    if not path.stat().st_size:
        return
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        position = 0
        while (start := data.find(b"GCOL\x01\0\0\0", position)) >= 0:
            position = start + 16
            end = min(start + int.from_bytes(data[start + 8 : position], "little"), len(data))
            while position + 16 <= end:
                index, size = struct.unpack_from("<H6xQ", data, position)
                position += 16 + (size + 7) // 8 * 8 if index else size
                if not (index or size) or position > end:
                    raise OSError("its text is corrupt")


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
