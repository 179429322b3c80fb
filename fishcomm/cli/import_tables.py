"""`fishcomm import`"""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from cyclopts import App

from fishcomm.cli.console import announcing_compilation, print_message, print_result

if TYPE_CHECKING:
    from fishcomm.io.importers.common import PeerFiles

app = App(name="import", help="Turn another package's model into a scenario.")


@app.command
def lemans(
    *,
    species: Path,
    out: Path,
    interaction: Path | None = None,
    gears: Path | None = None,
    effort: Path | None = None,
    settings: Path | None = None,
    columns: str | None = None,
) -> None:
    """Turn LeMaRns's tables into a scenario that gives the same numbers.

    Args:
        species: A row for each species, with Linf, k, W_a, W_b, Lmat, rec_a and rec_b.
        out: A new or empty folder for the scenario.
        interaction: A row for each predator and a column for each prey. By default every interaction is 1.
        gears: A row for each gear and species. Without it, nothing is fished.
        effort: A value for each gear, or a row of them for each year. Without it, every effort is 1.
        settings: A table of setting names and values. Any class_edges.csv or N_initial.csv in the same folder is
            read too. By default, the settings of LeMaRns's North Sea model.
        columns: The species table's columns in order, as in k,Linf,Lmat, if it has no header row.
    """
    from fishcomm.io.importers.common import PeerFiles

    files = PeerFiles(species=species, interaction=interaction, gears=gears, effort=effort, settings=settings)
    _import("LeMaRns", files, columns, out)


@app.command
def mizer(
    *,
    out: Path,
    model: Path | None = None,
    species: Path | None = None,
    interaction: Path | None = None,
    gears: Path | None = None,
    effort: Path | None = None,
    settings: Path | None = None,
    columns: str | None = None,
) -> None:
    """Turn a saved mizer model, or its tables, into a size-spectrum scenario.

    Args:
        out: A new or empty folder for the scenario.
        model: An .rds, .rda or .RData file with a model or a run, in place of all the tables. If it holds several,
            choose one as FILE#NAME.
        species: A row for each species, with at least w_inf, w_max or l_max. Only the trait model does without it.
        interaction: A row for each predator and a column for each prey. By default every interaction is 1.
        gears: A row for each gear and species. Without it, the species table's gear columns are used.
        effort: A value for each gear, or a row of them for each year. Without it, nothing is fished.
        settings: A table of setting names and values, such as resource_params. Any initial state in the same
            folder is read too. By default, mizer's default settings.
        columns: The species table's columns in order, as in k,Linf,Lmat, if it has no header row.
    """
    from fishcomm.io.importers.common import PeerFiles

    files = PeerFiles(species=species, interaction=interaction, gears=gears, effort=effort, settings=settings)
    if model is None:
        _import("mizer", files, columns, out)
    else:
        _import_saved(model, files, columns, out)


def _import_saved(model: Path, files: "PeerFiles", columns: str | None, folder: Path) -> None:
    from fishcomm.io.folders import SCENARIO_FILE
    from fishcomm.io.importers.importing import import_saved_model

    with announcing_compilation():
        _, notes = import_saved_model(model, files, columns, folder)
    for note in notes:
        print_message(f"note: {note}")
    print_result(f"Wrote {SCENARIO_FILE} in {folder}. Next: fishcomm run {shlex.quote(str(folder))}")


def _import(package: str, files: "PeerFiles", columns: str | None, folder: Path) -> None:
    from fishcomm.io.folders import SCENARIO_FILE
    from fishcomm.io.importers.importing import write_import

    with announcing_compilation():
        imported = write_import(package, files, columns, folder)
    for note in dict.fromkeys(imported.notes):
        print_message(f"note: {note}")
    defaults = [*imported.defaults, *(text for text in imported.reminders if text not in imported.warnings)]
    for heading, lines in ((f"Conventions of {package} that were applied:", imported.quirks), ("Defaults:", defaults)):
        if lines:
            print_result("\n- ".join([heading, *lines]))
    for warning in imported.warnings:  # last, so that they are noticed
        print_message(f"warning: {warning}")
    written = ", ".join([SCENARIO_FILE, *imported.tables])
    print_result(f"Wrote {written} in {folder}. Next: fishcomm run {shlex.quote(str(folder))}")
