"""What the commands share: printing, progress and saving."""

import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fishcomm.analysis.runs.outlook import Outlook
    from fishcomm.report.tables.text import TextTable
    from fishcomm.scenario.scenario import Scenario

PROGRESS_DELAY = 0.5  # seconds before a progress bar appears
LINE_INTERVAL = 5.0  # seconds between lines of progress in a log


def print_result(text: str = "") -> None:
    """Print a command's result on standard output."""
    print(_printable(text, sys.stdout.encoding))


def print_message(text: str) -> None:
    """Print a note, warning or error on standard error."""
    print(_printable(text, sys.stderr.encoding), file=sys.stderr)


def print_text_tables(tables: Iterable["TextTable"]) -> None:
    """Print tables on standard output."""
    from rich.console import Console

    from fishcomm.report.display import WIDTH, print_tables

    console = Console(width=None if sys.stdout.isatty() else WIDTH)
    print_tables(console, tables, lambda text: _printable(text, console.encoding))


def save_and_print(answer: object, folder: Path, json: bool, title: str) -> None:
    """Save a command's answer, and print it."""
    from fishcomm.report.folder import output_of, save

    announce(save(answer, folder), folder, json, title, output_of(answer).tables(answer))


def announce(summary: Mapping[str, Any], folder: Path, json: bool, title: str, tables: Iterable["TextTable"]) -> None:
    """Print what was saved, as its summary in JSON or as tables."""
    from fishcomm.report.folder import REPORT_FILE, as_json

    if json:
        print_result(as_json(summary))
        return
    print_result(f"{title}\n")
    print_text_tables(tables)
    ending = f". Open {folder / REPORT_FILE}" if REPORT_FILE in summary["files"] else f" in {folder}"
    print_result(f"Wrote {', '.join(summary['files'])}{ending}")


def default_folder(scenario: str, suffix: str) -> Path:
    """NAME-suffix, where NAME is that of the scenario's folder or file. A fit's forecast takes its folder's name."""
    from fishcomm.io.forecasts import FORECAST_FILE
    from fishcomm.io.scenarios.shipped import find_scenario, name_of_file

    file = find_scenario(scenario)
    return Path(f"{file.resolve().parent.name if file.name == FORECAST_FILE else name_of_file(file)}-{suffix}")


def load_and_check_folder(
    scenario: str, overrides: Mapping[str, Any], out: Path | None, suffix: str, *, holds_scenario: bool = False
) -> tuple["Scenario", Path]:
    """Load a scenario and print its notes. Return it with the output folder, which is checked before any work."""
    from fishcomm.io.folders import check_replaceable
    from fishcomm.io.scenarios.loading import load_scenario
    from fishcomm.scenario.scenario import UNCALIBRATED

    loaded_scenario = load_scenario(scenario, overrides)
    folder = out or default_folder(scenario, suffix)
    check_replaceable(folder, holds_scenario=holds_scenario)
    for note in loaded_scenario.about.notes:
        if not (holds_scenario and note == UNCALIBRATED):
            print_message(f"note: {note}")
    return loaded_scenario, folder


def load_outlook(scenario: str, overrides: Mapping[str, Any], out: Path | None, suffix: str) -> tuple["Outlook", Path]:
    """Do as `load_and_check_folder`, but take a fit's folder to mean its forecast, with its draws."""
    from fishcomm.analysis.runs.outlook import Outlook
    from fishcomm.io.forecasts import forecast_file, with_stored_draws

    file = forecast_file(scenario)
    loaded_scenario, folder = load_and_check_folder(str(file or scenario), overrides, out, suffix)
    if not file:
        return Outlook.of(loaded_scenario), folder
    print_message(f"note: the scenario is {file}, with the fit's uncertainty.")
    return with_stored_draws(loaded_scenario, file), folder


@contextmanager
def resumable(folder: Path, runs: int) -> Iterator[dict[str, Any]]:
    """Yield the `checkpoint` and `observe` arguments that let a sweep or ensemble resume and show progress.

    Finished runs are saved in `<folder>.unfinished`. This job's are deleted if the `with` block ends without an error.
    """
    from fishcomm.io.checkpoint import CheckpointFolder

    checkpoint_folder = folder.resolve().with_name(f"{folder.resolve().name}.unfinished")
    if checkpoint_folder.is_dir():
        print_message(f"note: runs of this job that are already saved in {checkpoint_folder} will not be repeated.")
    checkpoint = CheckpointFolder(checkpoint_folder)
    with announcing_compilation(), progress(runs, "runs") as advance:
        yield {"checkpoint": checkpoint, "observe": advance}
    checkpoint.remove()


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Print a message if numba has to compile a kernel during the `with` block."""
    from fishcomm.support.compiled import on_first_compilation

    with on_first_compilation(
        lambda: print_message("Compiling kernels for this machine. Later runs will not need to.")
    ):
        yield


@contextmanager
def progress(total: int | None, unit: str) -> Iterator[Callable[..., None] | None]:
    """Yield a function that advances a progress bar by one, or None if standard error is not a terminal.

    The bar appears only once the work has taken `PROGRESS_DELAY` seconds.
    """
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    bar = Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=Console(stderr=True), transient=True)
    task, completed_count, next_refresh = bar.add_task(unit, total=total), 0, time.monotonic() + PROGRESS_DELAY
    with ExitStack() as stack:

        def advance(*_: object) -> None:
            nonlocal completed_count, next_refresh
            completed_count += 1
            if time.monotonic() > next_refresh:
                if not bar.live.is_started:
                    stack.enter_context(bar)
                bar.update(task, completed=completed_count)
                next_refresh = time.monotonic() + 0.05

        yield advance


@contextmanager
def progress_lines() -> Iterator[Callable[[str], object]]:
    """Yield a function that shows a line of progress: in place on a terminal, and otherwise every few seconds."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("starting") as status:
            yield lambda text: status.update(Text(_printable(text, sys.stderr.encoding)))
        return
    due = 0.0

    def show(text: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            print_message(text)
            due = time.monotonic() + LINE_INTERVAL

    yield show


def _printable(text: str, encoding: str | None) -> str:
    """The text with `?` for terminal control codes, and for characters that the encoding lacks."""
    text = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)
    return text.encode(encoding or "utf-8", errors="replace").decode(encoding or "utf-8")
