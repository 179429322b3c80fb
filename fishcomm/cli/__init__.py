"""The command line. Each command imports what it needs only when it runs."""

import gc
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from cyclopts import App, CycloptsError, Parameter

from fishcomm.cli import (
    calibrate,
    check,
    compare,
    ensemble,
    evaluate,
    explore,
    fit,
    grid_error,
    hindcast,
    import_tables,
    list_scenarios,
    mortality,
    new,
    reference_points,
    reproduce,
    run,
    sensitivity,
    surroundings,
    sweep,
    tune,
)
from fishcomm.cli.console import print_message
from fishcomm.support.errors import ConvergenceError, FishcommWarning, InputError
from fishcomm.support.version import VERSION

BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 2, 3, 130  # exit statuses
MAX_PROBLEMS = 50  # input errors printed; the rest are only counted

app = App(
    name="fishcomm",
    help="Size-structured fish communities. Start with `fishcomm list` and `fishcomm run newfoundland`.",
    version=VERSION,
    default_parameter=Parameter(negative=()),
    result_action="return_value",
)
app.command(list_scenarios.list_scenarios, name="list")
app.command(import_tables.app)
for command in (
    new.new,
    check.check,
    run.run,
    explore.explore,
    sweep.sweep,
    ensemble.ensemble,
    evaluate.evaluate,
    reference_points.reference_points,
    compare.compare,
    fit.fit,
    hindcast.hindcast,
    calibrate.calibrate,
    tune.tune,
    sensitivity.sensitivity,
    grid_error.grid_error,
    mortality.mortality,
    reproduce.reproduce,
):
    app.command(command)


def start() -> NoReturn:
    """Run the program. Garbage collection is made rare, as it would add a fifth to a short run's import time."""
    surroundings.use_utf8_in_an_ascii_locale()
    surroundings.ignore_plot_settings()
    output = surroundings.tolerant(sys.stdout)
    sys.stdout, sys.stderr = output, surroundings.tolerant(sys.stderr)
    gc.set_threshold(200_000)
    status = main()
    if error := surroundings.write_error(output):
        print_message(f"error: standard output could not be written: {error.strerror}.")
        status = status or BAD_INPUT
    gc.freeze()
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and give its exit status."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", FishcommWarning)
        warnings.showwarning = lambda message, *_, **__: print_message(f"warning: {message}")
        try:
            app(arguments, exit_on_error=False, print_error=False)
        except InputError as error:
            for problem in error.problems[:MAX_PROBLEMS]:
                print_message(f"error: {problem}")
            if len(error.problems) > MAX_PROBLEMS:
                print_message(f"... and {len(error.problems) - MAX_PROBLEMS} more problems.")
            return BAD_INPUT
        except CycloptsError as error:
            print_message(f"error: {error} See --help.")
            return BAD_INPUT
        except ConvergenceError as error:
            print_message(f"error: {error}")
            return NOT_CONVERGED
        except MemoryError:
            print_message(
                "error: this machine ran out of memory. Use fewer species, classes or years, or raise save_every."
            )
            return BAD_INPUT
        except KeyboardInterrupt:
            print_message("Interrupted.")
            return INTERRUPTED
    return 0
