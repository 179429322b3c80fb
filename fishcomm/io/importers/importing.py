"""Importing another package's tables, from Python or from the command line."""

import os
from collections.abc import Callable
from pathlib import Path

import attrs

from fishcomm.io.folders import SCENARIO_FILE
from fishcomm.io.importers.common import Imported, PeerFiles
from fishcomm.io.importers.lemans import translate_lemans
from fishcomm.io.importers.mizer import translate_mizer
from fishcomm.io.scenarios.loading import load_scenario
from fishcomm.io.tables.reader import Source, with_columns
from fishcomm.scenario.scenario import Scenario
from fishcomm.support.errors import InputError, warn

PEERS: dict[str, Callable[[PeerFiles], Imported]] = {"mizer": translate_mizer, "LeMaRns": translate_lemans}


def import_mizer(
    *,
    out: str | os.PathLike[str],
    species: Source | None = None,
    interaction: Source | None = None,
    gears: Source | None = None,
    effort: Source | None = None,
    settings: Source | None = None,
    columns: str | None = None,
) -> Scenario:
    """Write mizer's tables as a scenario in `out`, a new or empty folder, and load it.

    The arguments are the options of `fishcomm import mizer`, and each table is a path or a DataFrame.
    The command's warnings and notes come as `FishcommWarning`s.
    """
    files = PeerFiles(species=species, interaction=interaction, gears=gears, effort=effort, settings=settings)
    return _written_and_loaded("mizer", files, columns, Path(out))


def import_lemans(
    *,
    out: str | os.PathLike[str],
    species: Source,
    interaction: Source | None = None,
    gears: Source | None = None,
    effort: Source | None = None,
    settings: Source | None = None,
    columns: str | None = None,
) -> Scenario:
    """As `import_mizer`, for LeMaRns's tables and the options of `fishcomm import lemans`."""
    files = PeerFiles(species=species, interaction=interaction, gears=gears, effort=effort, settings=settings)
    return _written_and_loaded("LeMaRns", files, columns, Path(out))


def write_import(peer: str, files: PeerFiles, columns: str | None, folder: Path) -> Imported:
    if columns is not None:
        if not (isinstance(files.species, str | os.PathLike) and isinstance(columns, str)):
            raise InputError("columns is for a species file with no header. Give its path, and text such as 'k,Linf'.")
        files = attrs.evolve(files, species=with_columns(files.species, columns))
    imported = PEERS[peer](files)
    imported.write(folder)
    return imported


def _written_and_loaded(peer: str, files: PeerFiles, columns: str | None, folder: Path) -> Scenario:
    imported = write_import(peer, files, columns, folder)
    notes = "\n".join(dict.fromkeys(imported.notes))
    warn(*filter(None, [notes]), *imported.warnings)
    return load_scenario(folder / SCENARIO_FILE)
