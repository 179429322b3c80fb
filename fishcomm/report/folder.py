"""Saving a scenario, a result or an analysis as a folder of files."""

import json
import os
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol

from fishcomm.analysis.summary import SUMMARY_FORMAT, json_safe
from fishcomm.io.folders import SUMMARY_FILE, replacing
from fishcomm.report.document import Page
from fishcomm.report.tables.text import TextTable
from fishcomm.support.errors import InputError
from fishcomm.support.scalars import python_arguments
from fishcomm.support.version import VERSION

REPORT_FILE = "report.html"
OUTPUTS = {  # for each class that can be saved, the name of its module in `outputs`
    "Scenario": "scenario",
    "Result": "result",
    "Sweep": "sweep",
    "Ensemble": "ensemble",
    "ReferencePoints": "reference_points",
    "Comparison": "comparison",
    "Calibration": "calibration",
    "Sensitivity": "sensitivity",
    "GridError": "grid_error",
}


class Output(Protocol):
    """The functions that each module in `outputs` provides."""

    def tables(self, answer: Any, /) -> list[TextTable]: ...

    def page(self, answer: Any, /) -> Page: ...

    def write(self, answer: Any, folder: Path, /) -> Mapping[str, Any]:
        """Write the data files, and return the contents of `summary.json`."""


def output_of(answer: object) -> Output:
    """The module that tabulates and writes this kind of object."""
    for cls in type(answer).__mro__:
        if cls.__name__ in OUTPUTS:
            return import_module(f"fishcomm.report.outputs.{OUTPUTS[cls.__name__]}")
    raise InputError(f"A {type(answer).__name__} cannot be saved. Give one of {', '.join(OUTPUTS)}.")


@python_arguments
def save(answer: object, folder: str | os.PathLike[str], *, report: bool = True) -> dict[str, Any]:
    """Write a scenario, a result or an analysis to a folder, as its command would.

    An earlier output in the folder is replaced whole or not at all. A folder that holds other files is refused.

    Parameters
    ----------
    answer : object
        A `Scenario`, `Result`, `Sweep`, `Ensemble`, `ReferencePoints`, `Comparison`, `Calibration`, `Sensitivity`
        or `GridError`.
    folder : str or path
        The folder to write.
    report : bool
        Whether to write `report.html` too, which takes most of the time.

    Returns
    -------
    dict
        The contents of `summary.json`.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.save(fc.load_scenario("pope-key").run(), "key-run", report=False)["files"]
    ['result.nc', 'species.csv', 'summary.json']
    """
    output = output_of(answer)
    with replacing(Path(folder), holds_scenario=hasattr(output, "HOLDS_SCENARIO")) as staging_folder:
        summary = output.write(answer, staging_folder)
        return finish_folder(staging_folder, summary, output.page(answer) if report else None)


def finish_folder(folder: Path, summary: Mapping[str, Any], page: Page | None = None) -> dict[str, Any]:
    """Write the report if there is a `page`, then `summary.json`, and return the summary.

    The summary lists the folder's files. That list shows a later command that the folder is safe to replace.
    """
    if page:
        (folder / REPORT_FILE).write_text(page.html(), "utf-8")
    full_summary = stamped({**summary, "files": sorted({SUMMARY_FILE, *(path.name for path in folder.iterdir())})})
    (folder / SUMMARY_FILE).write_text(as_json(full_summary) + "\n", "utf-8")
    return full_summary


def stamped(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The summary as JSON-safe data, with its format number and fishcomm's version."""
    return json_safe({"format": SUMMARY_FORMAT, "fishcomm_version": VERSION, **summary})


def as_json(data: Any) -> str:
    return json.dumps(data, indent=2, allow_nan=False)
