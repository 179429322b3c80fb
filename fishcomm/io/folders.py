"""Writing a folder of files so that a failure leaves what was there, and others' files are never touched."""

import ctypes
import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fishcomm.support.errors import InputError, shortened_list

SCENARIO_FILE = "scenario.toml"
SUMMARY_FILE = "summary.json"  # lists the files that fishcomm wrote beside it
_CLUTTER = {".DS_Store", "Thumbs.db", "desktop.ini"}


def check_replaceable(folder: Path, *, earlier_output: bool = True, holds_scenario: bool = False) -> None:
    """Refuse a folder that holds anything but, if that is allowed, an earlier output of fishcomm.

    A calibrated scenario gives way only to an output that `holds_scenario` too.
    """
    try:
        present = {path.name for path in folder.iterdir()} if folder.exists() else set()
    except OSError as error:
        raise InputError(f"{folder} cannot be used as a folder: {error.strerror}. Choose another.") from None
    own = _own_files(folder) - (set() if holds_scenario else {SCENARIO_FILE}) if earlier_output else set()
    foreign = sorted(present - _CLUTTER - own)
    if foreign:
        shown = shortened_list(foreign, 3)
        raise InputError(f"{folder} already holds {shown}, which fishcomm will not replace. Choose another folder.")


@contextmanager
def replacing(folder: Path, *, earlier_output: bool = True, holds_scenario: bool = False) -> Iterator[Path]:
    """A scratch folder that becomes `folder` once the block has ended well."""
    check_replaceable(folder, earlier_output=earlier_output, holds_scenario=holds_scenario)
    target, scratch = folder.resolve(), None
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        beside = os.access(target.parent, os.W_OK) and not os.path.ismount(target)
        scratch = Path(tempfile.mkdtemp(prefix=f".{target.name[:80]}-", dir=target.parent if beside else target))
        staged = scratch / "new"
        staged.mkdir()
        yield staged
        for path in staged.iterdir():
            with path.open("rb+") as file:
                os.fsync(file.fileno())
        _move_in(staged, target)
    except OSError as error:
        raise InputError(f"{folder} could not be written: {error.strerror or error}. It is as it was.") from None
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)


def _own_files(folder: Path) -> set[str]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        summary = json.loads((folder / SUMMARY_FILE).read_text("utf-8"))
        if "fishcomm_version" in summary:
            return {name for name in summary["files"] if not (folder / name).is_dir()}
    return set()


def _move_in(staged: Path, target: Path) -> None:
    if not target.exists():
        staged.rename(target)
    elif target == Path.cwd().resolve() or not _exchange(staged, target):
        # File by file: each is whole at every moment, and the summary that lists them comes last.
        new = {path.name for path in staged.iterdir()}
        stale = _own_files(target) & {path.name for path in target.iterdir()} - new
        for name in sorted(new, key=lambda name: name == SUMMARY_FILE):
            (staged / name).replace(target / name)
        for name in stale:
            (target / name).unlink()


def _exchange(one: Path, other: Path) -> bool:
    """Swap two folders in one step, where the system can (Linux's renameat2)."""
    here, exchange = -100, 2  # AT_FDCWD and RENAME_EXCHANGE
    with suppress(AttributeError, OSError, TypeError):
        shutil.copymode(other, one)
        return bool(ctypes.CDLL(None).renameat2(here, bytes(one), here, bytes(other), exchange) == 0)
    return False
