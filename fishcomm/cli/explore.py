"""`fishcomm explore`"""

from pathlib import Path

from fishcomm.cli.console import announcing_compilation
from fishcomm.cli.options import OptionalWhole, Overrides, ScenarioName, overrides_from


def explore(
    scenario: ScenarioName,
    /,
    *,
    port: OptionalWhole = None,
    no_browser: bool = False,
    out: Path | None = None,
    settings: Overrides = None,
) -> None:
    """Open a live page with sliders for fishing and for any other parameter. Ctrl-C stops it.

    Args:
        port: The port on 127.0.0.1. By default a free one.
        no_browser: Print the page's address without opening a browser.
        out: The folder in which the page saves scenarios. By default NAME-explored, in the working folder.
    """
    from fishcomm.explorer.launch import as_exploration, open_in_browser, serve_until_interrupted, start

    with announcing_compilation():
        explorer = start(as_exploration(scenario, out, overrides_from(settings)), port)
    if not no_browser:
        open_in_browser(explorer)
    serve_until_interrupted(explorer)
