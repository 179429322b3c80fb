"""Writing an output folder atomically: a failure leaves the old contents, and the user's files are never touched."""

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
_SYSTEM_FILES = {".DS_Store", "Thumbs.db", "desktop.ini"}


def check_replaceable(folder: Path, *, earlier_output: bool = True, holds_scenario: bool = False) -> None:
    """Refuse a folder that is not empty, unless `earlier_output` is true and it holds only fishcomm's earlier output.

    A scenario file in that output, such as a calibrated one, may be replaced only if the new output also has one
    (`holds_scenario`).
    """
    try:
        existing_names = {path.name for path in folder.iterdir()} if folder.exists() else set()
    except OSError as error:
        raise InputError(f"{folder} cannot be used as a folder: {error.strerror}. Choose another.") from None
    replaceable = (
        _files_written_by_fishcomm(folder) - (set() if holds_scenario else {SCENARIO_FILE}) if earlier_output else set()
    )
    user_files = sorted(existing_names - _SYSTEM_FILES - replaceable)
    if user_files:
        file_list = shortened_list(user_files, 3)
        raise InputError(f"{folder} already holds {file_list}, which fishcomm will not replace. Choose another folder.")


@contextmanager
def replacing(folder: Path, *, earlier_output: bool = True, holds_scenario: bool = False) -> Iterator[Path]:
    """Yield a temporary folder, which replaces `folder` if the block ends without an error."""
    check_replaceable(folder, earlier_output=earlier_output, holds_scenario=holds_scenario)
    target, scratch = folder.resolve(), None
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        stage_in_parent = os.access(target.parent, os.W_OK) and not os.path.ismount(target)
        scratch = Path(
            tempfile.mkdtemp(prefix=f".{target.name[:80]}-", dir=target.parent if stage_in_parent else target)
        )
        staged = scratch / "new"
        staged.mkdir()
        yield staged
        for path in staged.iterdir():
            with path.open("rb+") as file:
                os.fsync(file.fileno())
        _move_into_place(staged, target)
    except OSError as error:
        raise InputError(f"{folder} could not be written: {error.strerror or error}. It is as it was.") from None
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)


def _files_written_by_fishcomm(folder: Path) -> set[str]:
    """The files that the folder's summary.json lists."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        summary = json.loads((folder / SUMMARY_FILE).read_text("utf-8"))
        if "fishcomm_version" in summary:
            return {name for name in summary["files"] if not (folder / name).is_dir()}
    return set()


def _move_into_place(staged: Path, target: Path) -> None:
    """Replace `target` with `staged`: in one step where possible, and otherwise file by file."""
    if not target.exists():
        staged.rename(target)
    elif target == Path.cwd().resolve() or not _swap_folders(staged, target):
        # File by file: no file is ever half written, and the summary that lists them is moved last.
        new_names = {path.name for path in staged.iterdir()}
        stale_names = _files_written_by_fishcomm(target) & {path.name for path in target.iterdir()} - new_names
        for name in sorted(new_names, key=lambda name: name == SUMMARY_FILE):
            (staged / name).replace(target / name)
        for name in stale_names:
            (target / name).unlink()


def _swap_folders(one: Path, other: Path) -> bool:
    """Swap two folders atomically with Linux's renameat2, and return whether that succeeded."""
    current_directory, exchange_flag = -100, 2  # AT_FDCWD and RENAME_EXCHANGE
    with suppress(AttributeError, OSError, TypeError):
        shutil.copymode(other, one)
        return bool(
            ctypes.CDLL(None).renameat2(current_directory, bytes(one), current_directory, bytes(other), exchange_flag)
            == 0
        )
    return False
