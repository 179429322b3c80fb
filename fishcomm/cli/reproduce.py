"""`fishcomm reproduce`"""

from pathlib import Path

from fishcomm.cli.console import announce, announcing_compilation, progress
from fishcomm.cli.options import Json
from fishcomm.support.errors import unknown


def reproduce(paper: str | None = None, /, *, out: Path | None = None, json: Json = False) -> None:
    """Compare a paper's published values with fishcomm's, and redraw its figures.

    Args:
        paper: murillo2001, pope2006, gislason2008, gislason2010 or rosland1997. By default all, in about a minute.
        out: The folder for report.html, values.csv and the short fidelity.md. By default reproduction-results.
    """
    from fishcomm.io.folders import check_replaceable
    from fishcomm.papers.reproduction import PAPERS, TITLE, save_reproduction, terminal_tables

    if paper is not None and paper not in PAPERS:
        raise unknown("paper", paper, PAPERS)
    names, folder, papers = [paper] if paper else list(PAPERS), out or Path("reproduction-results"), {}
    check_replaceable(folder)
    with announcing_compilation(), progress(len(names), "papers") as advance:
        for name in names:
            papers[name] = PAPERS[name]()
            if advance:
                advance()
        summary = save_reproduction(papers, folder)
    announce(summary, folder, json, TITLE, terminal_tables(papers))
