"""`explore`, which opens the live page."""

import os
import re
import sys
import threading
import time
import webbrowser
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from fishcomm.explorer.exploration import Exploration
from fishcomm.io.scenarios.loading import load_scenario
from fishcomm.scenario.scenario import ScenarioLike, as_scenario
from fishcomm.support.errors import InputError
from fishcomm.support.fields import INTEGER
from fishcomm.support.scalars import python_arguments

if TYPE_CHECKING:
    from fishcomm.explorer.server import Server

MAX_PORT = 65535
GIVEN_IN_PYTHON = "# `scenario` is the one that was given to fc.explore."


class Explorer:
    """A live page that is being served, as `explore` returns it. A notebook shows it inline.

    In a `with` block, it is stopped at the end.

    Attributes
    ----------
    url : str
        The page's address, which only this machine can reach.

    Examples
    --------
    >>> import fishcomm as fc
    >>> with fc.explore("pope-key", browser=False, wait=False) as page:
    ...     page.url.startswith("http://127.0.0.1:")
    True
    """

    def __init__(self, server: "Server") -> None:
        self._server = server
        self.url = f"http://127.0.0.1:{server.port}/"

    def stop(self) -> None:
        """Stop serving the page, and free its port."""
        self._server.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def __repr__(self) -> str:
        return f"<Explorer at {self.url}>" if self._server.thread.is_alive() else "<Explorer, stopped>"

    def _repr_html_(self) -> str | None:
        frame = f'<iframe src="{self.url}" title="fishcomm explore" width="100%" height="760" style="border: 0">'
        return f"{frame}</iframe>" if self._server.thread.is_alive() else None


@python_arguments
def explore(
    scenario: ScenarioLike,
    *,
    port: int | None = None,
    out: str | os.PathLike[str] | None = None,
    browser: bool | None = None,
    wait: bool | None = None,
) -> Explorer:
    """Open a live page on which sliders change a scenario, and plots show the effect against a baseline.

    It has a slider for each fleet's effort and mesh size, and for any parameter that you pick. In a notebook, the
    page is shown inline and served in the background. In a script, it opens in a browser and is served until Ctrl-C.

    Parameters
    ----------
    scenario : Scenario, str or path
        The scenario to explore.
    port : int, optional
        The port on 127.0.0.1. By default, a free one.
    out : str or path, optional
        The folder in which the page saves scenarios. By default NAME-explored, in the working folder.
    browser : bool, optional
        Whether to open the page in a browser. By default, only outside a notebook.
    wait : bool, optional
        Whether to return only after Ctrl-C. By default, only outside a notebook.

    Returns
    -------
    Explorer
        The page's `url`, and a method to `stop` it.

    Examples
    --------
    >>> import fishcomm as fc
    >>> page = fc.explore("pope-key", browser=False, wait=False)
    >>> page.stop()
    """
    in_notebook = _in_notebook()
    explorer = start(as_exploration(scenario, out), port)
    if not in_notebook if browser is None else browser:
        open_in_browser(explorer)
    if not in_notebook if wait is None else wait:
        serve_until_interrupted(explorer)
    return explorer


def as_exploration(
    scenario: ScenarioLike, out: str | os.PathLike[str] | None, overrides: Mapping[str, Any] | None = None
) -> Exploration:
    """The exploration of a scenario. `overrides` apply to one that is given by its name or path."""
    source = GIVEN_IN_PYTHON
    if isinstance(scenario, str | os.PathLike):
        source = f"scenario = fc.load_scenario({os.fspath(scenario)!r}{f', {overrides!r}' * bool(overrides)})"
        scenario = load_scenario(scenario, overrides or {})
    loaded = as_scenario(scenario)
    folder = Path(out or re.sub(r"[^\w-]+", "-", loaded.about.name) + "-explored").absolute()
    if not next(path for path in (folder, *folder.parents) if path.exists()).is_dir():
        raise InputError(f"{folder} cannot be used as a folder, as a file is in the way. Choose another.")
    return Exploration(loaded, source, folder)


def start(exploration: Exploration, port: int | None) -> Explorer:
    """Solve the scenario as it is, and begin to serve its page."""
    from fishcomm.explorer.page import Page  # Bokeh is slow to import
    from fishcomm.explorer.server import Server, listen

    if port is not None and (port not in INTEGER or not 0 <= port <= MAX_PORT):
        raise InputError(f"port is {port!r}. Give a whole number up to {MAX_PORT}, or leave it out to get a free one.")
    sockets = listen(port or 0)
    try:
        state = exploration.first_state()
        return Explorer(Server(sockets, lambda document: Page(document, exploration, state)))
    except BaseException:
        for each in sockets:
            each.close()
        raise


def open_in_browser(explorer: Explorer) -> None:
    """Ask for the user's browser, from a thread of its own as some browsers do not return."""
    threading.Thread(target=webbrowser.open, args=(explorer.url,), daemon=True).start()


def serve_until_interrupted(explorer: Explorer) -> None:
    with explorer, suppress(KeyboardInterrupt):
        print(f"The page is at {explorer.url} Press Ctrl-C to stop.", flush=True)
        while explorer._server.thread.is_alive():
            time.sleep(0.2)  # unlike a join, it can be interrupted on every system


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")
