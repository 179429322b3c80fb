"""`fishcomm sweep`"""

import math
import re
from pathlib import Path
from typing import Any

from fishcomm.cli.console import load_and_check_folder, resumable, save_and_print
from fishcomm.cli.options import Cluster, Json, Overrides, Required, ScenarioName, Workers, overrides_from, texts_by_key
from fishcomm.support import limits
from fishcomm.support.errors import InputError

VARY_USAGE = "KEY=START:STOP:COUNT or KEY=a,b,c, such as --vary fishing.effort=0:3:16"


def sweep(
    scenario: ScenarioName,
    /,
    *,
    vary: Required,
    out: Path | None = None,
    settings: Overrides = None,
    workers: Workers = None,
    cluster: Cluster = None,
    json: Json = False,
) -> None:
    """Run a scenario over a grid of parameter values, and write the final states with a report.

    Args:
        vary: KEY=START:STOP:COUNT, with both ends included, or KEY=a,b,c. May be repeated.
        out: The folder to write. By default NAME-sweep, in the working folder.
    """
    from fishcomm.analysis.sweep import sweep as run_sweep

    overrides = overrides_from(settings)
    axes = {key: _values(key, text) for key, text in texts_by_key("--vary", vary, VARY_USAGE, overrides).items()}
    loaded_scenario, folder = load_and_check_folder(scenario, overrides, out, "sweep")
    with resumable(folder, math.prod(map(len, axes.values()))) as options:
        save_and_print(
            run_sweep(loaded_scenario, axes, workers=workers, cluster=cluster, **options),
            folder,
            json,
            loaded_scenario.about.heading,
        )


def _values(key: str, values_text: str) -> list[Any]:
    """The values that one `--vary` option gives a parameter, from a range or a list."""
    from fishcomm.io.scenarios.document import FILE_KEYS, parse_value

    text = f"{key}={values_text}"
    if not all(item.strip() for item in values_text.split(",")):
        raise InputError(f"--vary {text!r} lacks a value. Write {VARY_USAGE}.")
    if ":" not in values_text or key in FILE_KEYS:
        return [item if key in FILE_KEYS else parse_value(item) for item in re.split(r"\s*,\s*", values_text)]
    parts = [parse_value(part) for part in values_text.split(":")]
    if len(parts) != 3 or not all(type(part) in (int, float) and math.isfinite(part) for part in parts):
        raise InputError(f"--vary {text!r} is not a range of three numbers. Write {VARY_USAGE}.")
    start, stop, count = parts
    if not isinstance(count, int) or count < (1 if start == stop else 2):
        raise InputError(f"--vary {text!r} has a COUNT of {count}. Give the number of values, which is 2 or more.")
    limits.within("members", count, limits.RUNS, "Lower COUNT.")
    intervals = max(count - 1, 1)
    if isinstance(start, int) and isinstance(stop, int) and (stop - start) % intervals == 0:
        return [start + (stop - start) // intervals * i for i in range(count)]  # some keys take only whole numbers
    return [float(f"{(start * (intervals - i) + stop * i) / intervals:.14g}") for i in range(count)]
