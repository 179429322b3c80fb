"""The entry points for importing mizer's and LeMaRns's tables, from Python or from the command line."""

import os
from collections.abc import Callable
from pathlib import Path

import attrs

from fishcomm.io.folders import SCENARIO_FILE, check_replaceable, replacing
from fishcomm.io.importers.common import Imported, PeerFiles
from fishcomm.io.importers.lemans import translate_lemans
from fishcomm.io.importers.mizer import translate_mizer
from fishcomm.io.importers.saved_mizer.translate import translate_saved_model
from fishcomm.io.scenarios.loading import load_scenario
from fishcomm.io.scenarios.write import write_scenario
from fishcomm.io.tables.reader import Source, with_columns
from fishcomm.scenario.scenario import Scenario
from fishcomm.support.errors import InputError, located, warn

TRANSLATORS: dict[str, Callable[[PeerFiles], Imported]] = {"mizer": translate_mizer, "LeMaRns": translate_lemans}


def import_mizer(
    *,
    out: str | os.PathLike[str] | None = None,
    model: str | os.PathLike[str] | None = None,
    species: Source | None = None,
    interaction: Source | None = None,
    gears: Source | None = None,
    effort: Source | None = None,
    settings: Source | None = None,
    columns: str | None = None,
) -> Scenario:
    """Convert a saved mizer model, or its input tables, to a size-spectrum scenario.

    This is `fishcomm import mizer` from Python. Its notes and warnings are issued as `FishcommWarning`s, and the
    defaults that it assumed are written as comments in the scenario file.

    A saved model starts from its saved state and effort. Its parameters are kept wherever they give its saved arrays.
    Elsewhere the arrays are kept, and a note says so. R is not needed, and nothing in the file is run.

    Parameters
    ----------
    out : str or path, optional
        A new or empty folder for the scenario and its tables. Only a saved model can do without it.
    model : str or path, optional
        An .rds, .rda or .RData file that holds a model or a run, and unpacks to at most 500 MB. If it holds several,
        choose one as in `"models.RData#baltic"`. It takes the place of all the tables.
    species : path or DataFrame, optional
        mizer's species parameters, with weights in g. Required unless the settings choose the trait-based model.
    interaction : path or DataFrame, optional
        The interaction matrix, with predators as rows and prey as columns. By default every value is 1.
    gears : path or DataFrame, optional
        mizer's gear parameters. By default, the species table's gear columns, or a knife edge at maturity.
    effort : path or DataFrame, optional
        Fishing effort, as one value for each gear or as a row for each year. By default there is no fishing.
    settings : path or DataFrame, optional
        Global settings by mizer's names, such as `no_w`, `kappa` and `dt` (years). By default, mizer's own.
    columns : str, optional
        The names of the columns of a species file that has no header row, as in `"k,Linf,Lmat"`.

    Returns
    -------
    Scenario
        The scenario, as written to `out`.

    References
    ----------
    Hartvig, Andersen and Beyer 2011, J. Theor. Biol. 272: 113-122, as mizer 3.2 computes it.

    Examples
    --------
    >>> import fishcomm as fc
    >>> import pandas as pd
    >>> table = pd.DataFrame({"species": ["sprat", "cod"], "w_inf": [33, 40_000], "w_mat": [13, 1600]})
    >>> scenario = fc.import_mizer(out="from-mizer", species=table)
    >>> [round(species.asymptotic_weight) for species in scenario.community.species]
    [33, 40000]
    """
    files = PeerFiles(species=species, interaction=interaction, gears=gears, effort=effort, settings=settings)
    if model is not None:
        scenario, notes = import_saved_model(model, files, columns, None if out is None else Path(out))
        warn(*filter(None, ["\n".join(notes)]))
        return scenario
    if out is None:
        raise InputError("import_mizer needs a saved model as model, or tables and a folder as out. Give one.")
    return _import_and_load("mizer", files, columns, Path(out))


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
    """Convert the input tables of a LeMaRns model to a LeMans scenario, write it to a folder, and load it.

    This is `fishcomm import lemans` from Python. Its notes and warnings are issued as `FishcommWarning`s, and the
    defaults that it assumed are written as comments in the scenario file.

    Parameters
    ----------
    out : str or path
        A new or empty folder for the scenario and its tables.
    species : path or DataFrame
        A row for each species, with at least `Linf` and `Lmat` (cm), `k` (1/yr), `W_a`, `W_b` and `rec_a`.
    interaction : path or DataFrame, optional
        The interaction matrix, with predators as rows and prey as columns. By default every value is 1.
    gears : path or DataFrame, optional
        The selectivity and catchability of each gear for each species. By default there is no fishing.
    effort : path or DataFrame, optional
        Fishing effort, as one value for each gear or as a row for each year. By default it is 1.
    settings : path or DataFrame, optional
        Global settings such as `n_classes` and `dt` (years). By default, those of LeMaRns's North Sea model.
    columns : str, optional
        The names of the columns of a species file that has no header row, as in `"k,Linf,Lmat"`.

    Returns
    -------
    Scenario
        The scenario that was written to `out`.

    References
    ----------
    Hall et al. 2006, doi:10.1139/f06-039, as LeMaRns 0.1.2 computes it.

    Examples
    --------
    >>> import fishcomm as fc
    >>> import pandas as pd
    >>> table = pd.DataFrame({"species": ["whiting", "cod"], "Linf": [43, 123], "Lmat": [20, 54], "k": [0.32, 0.2]})
    >>> table = table.assign(W_a=0.01, W_b=3.0, rec_a=10.0, rec_b=500.0)
    >>> len(fc.import_lemans(out="from-lemarns", species=table).community.size_groups)
    32
    """
    files = PeerFiles(species=species, interaction=interaction, gears=gears, effort=effort, settings=settings)
    return _import_and_load("LeMaRns", files, columns, Path(out))


def import_saved_model(
    model: str | os.PathLike[str], files: PeerFiles, columns: str | None, folder: Path | None
) -> tuple[Scenario, list[str]]:
    """The scenario of a saved mizer model, written to `folder` if there is one, and the import's notes."""
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"model is a {type(model).__name__}. Give the path of an .rds, .rda or .RData file.")
    given = attrs.asdict(files, recurse=False) | {"columns": columns}
    if tables := [name for name, value in given.items() if value is not None]:
        raise InputError(f"A saved model is complete, so {' and '.join(tables)} would not be used. Give it alone.")
    if folder:
        check_replaceable(folder, earlier_output=False)
    notes: list[str] = []
    scenario = translate_saved_model(model, notes)
    with located(os.fspath(model)):
        scenario.check()
    if folder:
        with replacing(folder, earlier_output=False) as staged:
            write_scenario(scenario, staged)
    return scenario, notes


def write_import(package: str, files: PeerFiles, columns: str | None, folder: Path) -> Imported:
    """Translate a package's tables and write the scenario. `columns` names the columns of a headerless species file."""
    if columns is not None:
        if not (isinstance(files.species, str | os.PathLike) and isinstance(columns, str)):
            raise InputError("columns is for a species file with no header. Give its path, and text such as 'k,Linf'.")
        files = attrs.evolve(files, species=with_columns(files.species, columns))
    check_replaceable(folder, earlier_output=False)
    imported = TRANSLATORS[package](files)
    imported.write(folder)
    return imported


def _import_and_load(package: str, files: PeerFiles, columns: str | None, folder: Path) -> Scenario:
    """Write the scenario, issue the import's notes as warnings, and load it."""
    imported = write_import(package, files, columns, folder)
    notes = "\n".join(dict.fromkeys(imported.notes))
    warn(*filter(None, [notes]), *imported.warnings)
    return load_scenario(folder / SCENARIO_FILE)
