"""Saving a scenario, a result or an analysis as a folder of files."""

import errno
import json
import os
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol

from fishcomm.analysis.summary import SUMMARY_FORMAT, json_safe
from fishcomm.io.folders import SUMMARY_FILE, file_digest, replacing, write_or_rescue
from fishcomm.report.document import Page
from fishcomm.report.tables.text import TextTable
from fishcomm.support.errors import InputError, warn
from fishcomm.support.scalars import python_arguments
from fishcomm.support.version import VERSION

REPORT_FILE = "report.html"
OUTPUTS = {  # for each class that can be saved, the name of its module in `outputs`
    "Scenario": "scenario",
    "Result": "result",
    "Sweep": "sweep",
    "Ensemble": "ensemble",
    "Evaluation": "evaluation",
    "ReferencePoints": "reference_points",
    "Comparison": "comparison",
    "Calibration": "calibration",
    "Tuning": "tuning",
    "Fit": "fit",
    "Hindcast": "hindcast",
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
        if cls.__name__ in OUTPUTS and ".analysis.mortality." not in cls.__module__:  # which has a Fit of its own
            return import_module(f"fishcomm.report.outputs.{OUTPUTS[cls.__name__]}")
    raise InputError(f"A {type(answer).__name__} cannot be saved. Give one of {', '.join(OUTPUTS)}.")


@python_arguments
def save(answer: object, folder: str | os.PathLike[str], *, report: bool = True) -> dict[str, Any]:
    """Write a scenario, a result or an analysis to a folder, as its command would.

    An earlier output in the folder is replaced whole or not at all. A folder that holds other files, or edited
    ones, is refused. If the folder cannot be used, the output is saved in a new one, which the error names. If the
    report cannot be built, the rest is saved, with a warning.

    Parameters
    ----------
    answer : object
        A `Scenario`, `Result`, `Sweep`, `Ensemble`, `Evaluation`, `ReferencePoints`, `Comparison`, `Calibration`,
        `Tuning`, `Fit`, `Hindcast`, `Sensitivity` or `GridError`.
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
    return write_folder(
        Path(folder),
        lambda staged: output.write(answer, staged),
        report_drawing(lambda: output.page(answer)) if report else {},
        holds_scenario=hasattr(output, "HOLDS_SCENARIO"),
    )


def report_drawing(page: Callable[[], Page]) -> dict[str, Callable[[Path], object]]:
    """The `drawings` of a folder whose only drawing is its report."""
    return {REPORT_FILE: lambda path: path.write_text(page().html(), "utf-8")}


def write_folder(
    folder: Path,
    write_data: Callable[[Path], Mapping[str, Any]],
    drawings: Mapping[str, Callable[[Path], object]],
    *,
    holds_scenario: bool = False,
) -> dict[str, Any]:
    """Write the data files, the drawings and `summary.json`, and return the summary.

    `write_data` fills a folder and returns the summary's contents. `drawings` maps the name of each report or plot to
    the function that writes it. One that fails is left out, with a warning. The summary lists the files with their
    digests, which shows a later command that the folder is safe to replace.
    """

    def write(destination: Path) -> tuple[dict[str, Any], list[str]]:
        with replacing(destination, holds_scenario=holds_scenario) as staged:
            contents = write_data(staged)
            failures = [failure for name, draw in drawings.items() if (failure := _try_drawing(draw, staged / name))]
            digests = {path.name: file_digest(path) for path in sorted(staged.iterdir())}
            summary = stamped({**contents, "files": sorted({SUMMARY_FILE, *digests}), "sha256": digests})
            (staged / SUMMARY_FILE).write_text(as_json(summary) + "\n", "utf-8")
        return summary, failures

    summary, failures = write_or_rescue(folder, write)
    warn(*failures)  # only after saving, since warnings may be set to raise
    return summary


def _try_drawing(draw: Callable[[Path], object], path: Path) -> str | None:
    """Write a report or a plot. If that fails for any reason but a full disk, return a message that says why."""
    try:
        draw(path)
    except Exception as error:
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            raise
        path.unlink(missing_ok=True)
        return f"{path.name} could not be made ({type(error).__name__}: {error}). The other files are saved."
    return None


def stamped(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The summary as JSON-safe data, with its format number and fishcomm's version."""
    return json_safe({"format": SUMMARY_FORMAT, "fishcomm_version": VERSION, **summary})


def as_json(data: Any) -> str:
    return json.dumps(data, indent=2, allow_nan=False)
