"""Writing an output folder atomically: a failure leaves the old contents, and the user's files are never touched."""

import ctypes
import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from fishcomm.support.errors import InputError, shortened_list

SCENARIO_FILE = "scenario.toml"
SUMMARY_FILE = "summary.json"  # lists the files that fishcomm wrote beside it
_SYSTEM_FILES = {".DS_Store", "Thumbs.db", "desktop.ini"}

T = TypeVar("T")


class FolderError(InputError):
    """An output folder cannot be used, though another might be."""


class _RollbackError(FolderError):
    """A failed replacement could not be undone, so the temporary folder holds the only copy of some earlier files."""


def check_replaceable(folder: Path, *, earlier_output: bool = True, holds_scenario: bool = False) -> None:
    """Refuse a folder that cannot be created or written, or that holds anything but fishcomm's unedited output.

    Without `earlier_output`, the folder must be new or empty. A scenario file in the earlier output, such as a
    calibrated one, may be replaced only if the new output also has one (`holds_scenario`).
    """
    try:
        _replaceable_files(folder, earlier_output, holds_scenario)
        target = folder.resolve()
        ancestor = next(path for path in (target, *target.parents) if path.exists())
        with tempfile.TemporaryDirectory(prefix=".", dir=ancestor) as trial:  # permissions alone do not tell
            (Path(trial) / target.relative_to(ancestor)).mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError) as error:  # a loop of links is a RuntimeError before Python 3.13
        raise FolderError(f"{folder} cannot be used as a folder: {_reason(error)}. Choose another.") from None


@contextmanager
def replacing(folder: Path, *, earlier_output: bool = True, holds_scenario: bool = False) -> Iterator[Path]:
    """Yield a temporary folder, which replaces `folder` if the block ends without an error."""
    check_replaceable(folder, earlier_output=earlier_output, holds_scenario=holds_scenario)
    target, scratch = folder.resolve(), None
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        stage_in_parent = os.access(target.parent, os.W_OK) and not os.path.ismount(target)
        scratch = Path(
            tempfile.mkdtemp(prefix=f".{target.name[:50]}-", dir=target.parent if stage_in_parent else target)
        )
        staged = scratch / "new"
        staged.mkdir()
        yield staged
        for path in staged.iterdir():
            with path.open("rb+") as file:
                os.fsync(file.fileno())
        # The user may have added or edited a file since the first check.
        _move_into_place(staged, target, _replaceable_files(folder, earlier_output, holds_scenario, scratch.name))
    except _RollbackError:
        scratch = None
        raise
    except OSError as error:
        raise FolderError(f"{folder} could not be written: {_reason(error)}. It is as it was.") from None
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)


def write_or_rescue(folder: Path, write: Callable[[Path], T]) -> T:
    """Return `write(folder)`. If the folder cannot be used, write to a new one, and raise an error that names it.

    The new folder is beside `folder` if possible, or else in the working folder or the system's temporary folder.
    """
    try:
        return write(folder)
    except FolderError as error:
        problem = str(error)
    target = Path(os.path.realpath(folder))
    for parent in (target.parent, Path(), None):
        with suppress(OSError, FolderError):
            if parent and parent.resolve().is_relative_to(target):
                continue
            spare = Path(tempfile.mkdtemp(prefix=f"{target.name[:50]}-rescued-", dir=parent)).absolute()
            try:
                write(spare)
            except BaseException:
                spare.rmdir()
                raise
            break
    else:
        raise FolderError(f"{problem} The new output could not be saved anywhere else either.")
    raise FolderError(f"{problem} The new output is saved in {spare} instead.")


def file_digest(path: Path) -> str:
    """The file's SHA-256 digest, which shows later whether it has been edited."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)


def _replaceable_files(folder: Path, earlier_output: bool, holds_scenario: bool, scratch_name: str = "") -> set[str]:
    """The names of the earlier output's files. Raises a `FolderError` if the folder holds any of the user's work."""
    names = _names_in(folder) - _SYSTEM_FILES - {scratch_name} if folder.exists() else set()
    digests = _recorded_digests(folder) if earlier_output else {}
    if user_files := sorted(names - (set(digests) - (set() if holds_scenario else {SCENARIO_FILE}))):
        file_list = shortened_list(user_files, 3)
        raise FolderError(
            f"{folder} already holds {file_list}, which fishcomm will not replace. Choose another folder."
        )

    def is_edited(name: str) -> bool:
        if digests[name]:
            return file_digest(folder / name) != digests[name]
        # Earlier releases recorded no digests, but wrote the summary last.
        return SCENARIO_FILE in names and (folder / name).stat().st_mtime > (folder / SUMMARY_FILE).stat().st_mtime

    if edited_files := sorted(filter(is_edited, names)):
        raise FolderError(
            f"{folder} holds changes to {shortened_list(edited_files, 3)}, which fishcomm will not replace. "
            "Choose another folder, or move or delete what was changed."
        )
    return names


def _names_in(folder: Path) -> set[str]:
    return {path.name for path in folder.iterdir()}


def _recorded_digests(folder: Path) -> dict[str, str | None]:
    """The files that the folder's summary.json lists, each with its digest if it has one."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        summary = json.loads((folder / SUMMARY_FILE).read_text("utf-8"))
        if "fishcomm_version" in summary:
            digests = summary.get("sha256", {})
            return {name: digests.get(name) for name in summary["files"] if not (folder / name).is_dir()}
    return {}


def _move_into_place(staged: Path, target: Path, old_names: set[str]) -> None:
    """Replace the files `old_names` in `target` with those in `staged`, in one step where possible."""
    if not target.exists():
        staged.rename(target)
        return
    if not (Path().samefile(target) or _names_in(target) - old_names) and _swap_folders(staged, target):
        for name in _names_in(staged) - old_names:  # added in the instant before the swap
            (staged / name).rename(target / name)
    else:
        _replace_each_file(staged, target, old_names)


def _replace_each_file(staged: Path, target: Path, old_names: set[str]) -> None:
    """Move the files one at a time, with the summary last. If one cannot be moved, put back all the earlier ones."""
    new_names, backup = _names_in(staged), staged.with_name("old")
    backup.mkdir()
    for name in old_names & new_names:
        shutil.copy2(target / name, backup / name)
    try:
        for name in sorted(old_names - new_names):
            (target / name).replace(backup / name)
        for name in sorted(new_names, key=lambda name: (name == SUMMARY_FILE, name)):
            (staged / name).replace(target / name)
    except BaseException as error:
        try:
            unmoved_names = _names_in(staged)
            for name in _names_in(backup) - unmoved_names:
                (backup / name).replace(target / name)
            for name in new_names - unmoved_names - old_names:
                (target / name).unlink()
        except OSError:
            raise _RollbackError(
                f"{target} was only partly replaced ({_reason(error) if isinstance(error, OSError) else 'interrupted'})"
                f", and could not be restored. To restore it, copy back the files in {backup}."
            ) from None
        raise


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
