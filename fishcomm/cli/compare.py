"""`fishcomm compare`"""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from fishcomm.cli.console import (
    announcing_compilation,
    save_and_print,
)
from fishcomm.cli.options import (
    Cluster,
    Json,
    Overrides,
    Workers,
    overrides_from,
)
from fishcomm.support.fields import check_unique


def compare(
    *scenarios: str,
    settings: Annotated[Overrides, Parameter(help="The change, as KEY=VALUE, such as fishing.effort=1.")] = None,
    negligible: float = 0.01,
    factor: float = 2.0,
    out: Path = Path("comparison"),
    workers: Workers = None,
    cluster: Cluster = None,
    json: Json = False,
) -> None:
    """Compare each species' equilibrium before and after a change, in one model or across several.

    Args:
        scenarios: One or more shipped names, TOML files, or folders holding scenario.toml.
        negligible: A relative change smaller than this counts as no change.
        factor: Changes agree in size if the largest is at most this many times the smallest.
        out: The folder to write.
    """
    from fishcomm.analysis.fishing.comparison import compare as run_comparison
    from fishcomm.io.folders import check_replaceable
    from fishcomm.report.outputs.comparison import comparison_title

    check_unique("scenario", scenarios)
    check_replaceable(out)
    models, change = {name: name for name in scenarios}, overrides_from(settings)
    with announcing_compilation():
        comparison = run_comparison(
            models, change, negligible=negligible, factor=factor, workers=workers, cluster=cluster
        )
    save_and_print(comparison, out, json, comparison_title(comparison))
