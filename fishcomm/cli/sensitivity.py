"""`fishcomm sensitivity`"""

from pathlib import Path
from typing import Any, Literal

from fishcomm.cli.console import announcing_compilation, load_and_check_folder, progress, save_and_print
from fishcomm.cli.options import (
    Cluster,
    Json,
    OptionalWhole,
    Overrides,
    Repeated,
    Required,
    ScenarioName,
    Workers,
    numbers_by_key,
    overrides_from,
)
from fishcomm.support.errors import InputError


def sensitivity(
    scenario: ScenarioName,
    /,
    *,
    vary: Required,
    method: Literal["index", "morris", "sobol"] = "index",
    output: Repeated = None,
    samples: OptionalWhole = None,
    seed: OptionalWhole = None,
    out: Path | None = None,
    settings: Overrides = None,
    workers: Workers = None,
    cluster: Cluster = None,
    json: Json = False,
) -> None:
    """Find which parameters a scenario's outputs depend on most.

    Args:
        vary: KEY=FACTOR,FACTOR for the index, or KEY=LOW:HIGH for morris and sobol. May be repeated.
        method: Rosland's index changes one parameter at a time. Morris and Sobol' vary all of them together.
        output: An output to analyse, such as ssb. May be repeated. By default every scalar and per-species output.
        samples: The sample size, for morris (20 by default) and sobol (256).
        seed: The random seed, for morris and sobol. By default 0.
        out: The folder to write. By default NAME-sensitivity, in the working folder.
    """
    from fishcomm.analysis.global_sensitivity import global_sensitivity, runs_needed
    from fishcomm.analysis.sensitivity import sensitivity as one_at_a_time

    overrides = overrides_from(settings)
    if method == "index":
        if samples is not None or seed is not None:
            raise InputError("The index draws no samples. Leave out --samples and --seed, or choose another --method.")
        usage = "KEY=FACTOR,FACTOR, such as fishing.effort=0.5,2, or choose --method morris or sobol for a range"
        values_by_key = numbers_by_key("--vary", vary, ",", usage, ())
        runs = sum(map(len, values_by_key.values()))
    else:
        values_by_key = numbers_by_key("--vary", vary, ":", "KEY=LOW:HIGH, such as fishing.effort=0.1:2", overrides)
        runs = runs_needed(method, len(values_by_key), samples)
    loaded_scenario, folder = load_and_check_folder(scenario, overrides, out, "sensitivity")
    with announcing_compilation(), progress(runs, "runs") as advance:
        run_options: dict[str, Any] = {"workers": workers, "cluster": cluster, "observe": advance}
        if method == "index":
            indices = one_at_a_time(loaded_scenario, values_by_key, output, **run_options)
        else:
            indices = global_sensitivity(
                loaded_scenario, values_by_key, output, method=method, samples=samples, seed=seed or 0, **run_options
            )
    title = loaded_scenario.about.heading
    save_and_print(indices, folder, json, title)
