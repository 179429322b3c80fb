"""The cache of compiled kernels on disk.

numba's own cache checks only a kernel's own file, although the machine code includes the functions and constants that
it imports. This one checks those too. It also treats a damaged entry as absent, and a failure to save as harmless.
"""

import hashlib
import pickle
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite  # type: ignore[import-untyped]
import numpy as np
from numba.core import caching, serialize

from fishcomm.support.version import VERSION

_PACKAGE_PARENT = Path(__file__).parents[2]
# A search of the text is many times faster than parsing it. The package uses no relative imports.
_IMPORT = re.compile(rb"(fishcomm(?:(?<=from fishcomm)|(?<=import fishcomm))(?:\.\w+)+)(?: import (\([^)]*\)|.*))?")


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """The cache of one kernel. It raises a RuntimeError if there is no folder that can be written."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        locator = self._impl.locator
        # numba itself adds the versions of numba and Python, and the processor.
        versions = VERSION, np.__version__, llvmlite.__version__
        stamp = locator.get_source_stamp(), _digest_with_imports(function.__module__), versions
        self._cache_file = _CheckedFiles(locator.get_cache_path(), self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # the disk is full or read-only, so the next process compiles again
            super().save_overload(signature, compiled)


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """A kernel's index and data files.

    Each data file holds a checksum, since damaged machine code would crash. It also repeats its stamp and key,
    since numba writes the index first, and a failed save leaves the new index pointing at old code.
    """

    def save(self, key: Any, data: Any) -> None:
        payload = serialize.dumps((self._source_stamp, self._version, key, data))
        super().save(key, (zlib.crc32(payload), payload))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # unpickling a damaged file may raise anything
            if (entry := super().load(key)) and entry[0] == zlib.crc32(entry[1]):
                *identity, data = pickle.loads(entry[1])
                if identity == [self._source_stamp, self._version, key]:
                    return data
        return None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # the next save replaces a damaged index
            return {}


def imported_modules(module: str) -> set[str]:
    """Return a module's name, and those of the modules of fishcomm that it imports, directly or not."""
    modules, pending = set(), [module]
    while pending:
        name = pending.pop()
        if name not in modules and (source := _read(name)):
            modules.add(name)
            pending += source[1]
    return modules


@cache
def _digest_with_imports(module: str) -> bytes:
    sources = map(_read, sorted(imported_modules(module)))
    return hashlib.sha256(b"".join(source[0] for source in sources if source)).digest()


@cache
def _read(module: str) -> tuple[bytes, list[str]] | None:
    """Return the digest of a module's source and the modules that it may import, or None if it has no source here."""
    path = f"{_PACKAGE_PARENT}/{module.replace('.', '/')}"
    for file in (f"{path}.py", f"{path}/__init__.py"):
        try:
            text = Path(file).read_bytes()
        except OSError:
            continue
        imports = []
        for parent, names in _IMPORT.findall(text):
            imports.append(parent.decode())
            if _is_package(imports[-1]):
                imports += [(parent + b"." + name).decode() for name in re.findall(rb"\w+", names)]
        return hashlib.sha256(text).digest(), imports
    return None


@cache
def _is_package(module: str) -> bool:
    return (_PACKAGE_PARENT / module.replace(".", "/")).is_dir()
