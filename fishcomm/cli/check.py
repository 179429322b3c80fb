"""`fishcomm check`"""

import shlex

from fishcomm.cli.console import announcing_compilation, print_message, print_result, print_text_tables
from fishcomm.cli.options import Json, Overrides, overrides_from
from fishcomm.support.errors import InputError


def check(
    file: str, /, *, settings: Overrides = None, kind: str | None = None, columns: str | None = None, json: Json = False
) -> None:
    """Show how a table or a scenario is read, and report any errors in it.

    Args:
        file: A table (CSV, TSV or xlsx), or a scenario as `run` takes it.
        kind: species, interaction, gear, effort, catch, survey, environment or mortality.
            Without it, the headers decide.
        columns: The table's columns in order, as in k,Linf,Lmat, if it has no header row.
    """
    from fishcomm.analysis.summary import json_safe
    from fishcomm.io.inspection import inspect_file
    from fishcomm.report.folder import as_json
    from fishcomm.report.tables.inputs import inspection_tables

    with announcing_compilation():
        inspection = inspect_file(file, overrides_from(settings), kind, columns)
    if json:
        print_result(as_json(json_safe(inspection.as_plain())))
    else:
        print_text_tables(inspection_tables(inspection))
        for warning in inspection.warnings:
            print_message(f"note: {warning}")
    if inspection.errors:
        raise InputError(*inspection.errors)
    if not json:
        print_result(f"{file} can be used{' once its missing cells are filled in' if inspection.missing else ''}.")
        if inspection.kind == "species table":
            print_result(f"For a first scenario: fishcomm new DIR --species {shlex.quote(file)}")
