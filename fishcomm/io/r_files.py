"""Reading the data in R's .rds, .rda and .RData files. Any code in a file is skipped, and never run."""

import bz2
import gzip
import lzma
import warnings
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fishcomm.support.errors import InputError

MAX_UNPACKED_BYTES = 500_000_000
CHUNK_BYTES = 1 << 22
OPENERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\x00": lzma.open}
WORKSPACE_HEADERS = tuple(b"RD%c%d" % (encoding, version) for encoding in b"XAB" for version in (2, 3))
OBJECT_HEADERS = (b"X\n\0\0\0", b"A\n", b"A\r\n", b"B\n")
LATIN_1 = 4  # the flag of a text in that encoding


class RArray(np.ndarray[Any, Any]):
    """An R vector or array: floats, with NaN if missing; complex numbers; or texts, with None if missing.

    `labels` has the names along each axis, or None for an axis without names. `comment` is R's attribute of that name.
    """

    labels: tuple[list[str] | None, ...] = ()
    comment: Any = None


class Slots(dict[str, Any]):
    """The slots of an S4 object by name, with its class under "class"."""


def unpack(path: Path) -> bytes:
    """The file's contents, decompressed. The limit on their size is checked as they are read."""
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check the path.") from None
    opener = next((opener for magic, opener in OPENERS.items() if start.startswith(magic)), open)
    chunks, size = list[bytes](), 0
    try:
        with opener(path, "rb") as file:
            while chunk := file.read(CHUNK_BYTES):
                if not chunks and not chunk.startswith(WORKSPACE_HEADERS + OBJECT_HEADERS):
                    break
                if (size := size + len(chunk)) > MAX_UNPACKED_BYTES:
                    raise _too_large(path)
                chunks.append(chunk)
    except (EOFError, OSError, zlib.error, lzma.LZMAError):
        raise _damaged(path) from None
    if not chunks:
        raise InputError(f"{path} is not an R data file. Give one that saveRDS(), save() or saveParams() wrote.")
    return b"".join(chunks)


def read_objects(contents: bytes, path: Path) -> dict[str, Any]:
    """The objects in a file's unpacked contents, by name. The one object of an .rds file has the name "".

    A vector or factor becomes an `RArray`, an S4 object `Slots`, a named list or data frame a dict, and any other list
    a list. NULL, functions and environments become None.
    """
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    room = MAX_UNPACKED_BYTES - len(contents)

    def limited(expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def expand_sequence(state: Any) -> Any:  # R stores 1:n as three numbers, however large n is
            nonlocal room
            if (room := room - 8 * abs(state.value[0])) < 0:
                raise _too_large(path)
            return expand(state)

        return expand_sequence

    expanders = {name: limited(f) if name.startswith(b"compact") else f for name, f in DEFAULT_ALTREP_MAP.items()}
    try:
        with warnings.catch_warnings(action="ignore"):  # of the file's ending
            value = _convert(parse_data(contents, altrep_constructor_dict=expanders).object)
    except InputError:
        raise
    except Exception as error:  # the parser has no error of its own
        if isinstance(error, NotImplementedError | KeyError | RecursionError) or "RObjectType" in str(error):
            raise InputError(
                f"{path} holds R code or another kind of object that cannot be read, or is damaged. "
                "In R, save the model alone, with saveRDS()."
            ) from None
        raise _damaged(path) from None
    return dict(value or {}) if contents.startswith(WORKSPACE_HEADERS) else {"": value}


def _too_large(path: Path) -> InputError:
    return InputError(
        f"{path} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB. "
        "In R, save the model alone, without its runs, with saveRDS()."
    )


def _damaged(path: Path) -> InputError:
    return InputError(f"{path} is truncated or damaged. Copy or save it again.")


def _convert(node: Any) -> Any:
    kind = node.info.type.name
    if kind == "LIST":
        return dict(_pairs(node))
    if kind not in ("S4", "VEC", "STR", "LGL", "INT", "REAL", "CPLX"):
        return None
    attributes = dict(_pairs(node.attributes))
    if kind == "S4":
        return Slots(attributes)
    if kind == "VEC":
        items = [_convert(item) for item in node.value]
        return dict(zip(attributes["names"], items, strict=True)) if "names" in attributes else items
    if kind == "STR":
        values = np.array([_text(item) for item in node.value], dtype=object)
    else:
        values = node.value if kind == "CPLX" else np.ma.filled(node.value.astype(float), np.nan)
    if "levels" in attributes:
        values = np.array([attributes["levels"][int(code) - 1] if code > 0 else None for code in values], dtype=object)
    array = values.reshape([int(n) for n in attributes.get("dim", [len(values)])], order="F").view(RArray)
    axes = _axes(node.attributes) if "dimnames" in attributes else [attributes.get("names")]
    array.labels = tuple(None if axis is None else axis.tolist() for axis in axes)
    array.comment = attributes.get("comment")
    return array


def _axes(attributes: Any) -> list[Any]:
    """The labels of each axis, by position, since the axes' own names may be blank or repeated."""
    dimnames = next(node for name, node in _nodes(attributes) if name == "dimnames")
    return [_convert(axis) for axis in dimnames.value]


def _pairs(pair_list: Any) -> Iterator[tuple[str, Any]]:
    return ((name, _convert(node)) for name, node in _nodes(pair_list))


def _nodes(pair_list: Any) -> Iterator[tuple[str, Any]]:
    while pair_list is not None and pair_list.info.type.name == "LIST":
        symbol = pair_list.tag and (pair_list.tag.referenced_object or pair_list.tag)
        item, pair_list = pair_list.value
        yield (symbol and _text(symbol.value)) or "", item


def _text(node: Any) -> str | None:
    if node.value is None:
        return None
    try:
        return str(node.value.decode("latin-1" if node.info.gp & LATIN_1 else "utf-8"))
    except UnicodeDecodeError:  # unmarked text from R on Windows
        return str(node.value.decode("cp1252", "replace"))
