"""The five papers by name, and the folder that `fishcomm reproduce` writes."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from fishcomm.io.csv_out import write_csv
from fishcomm.papers import gislason2010, murillo2001
from fishcomm.papers.checks import (
    AFTER_REFIT,
    FITTED_TO,
    NOT_REPRODUCED,
    REPRODUCED,
    RULE,
    UNCHECKED,
    VERDICTS,
    Check,
    Evidence,
    Reproduction,
)
from fishcomm.papers.fidelity_page import fidelity_page, index_page
from fishcomm.papers.gislason2008 import comparison as gislason2008
from fishcomm.papers.pope2006 import comparison as pope2006
from fishcomm.papers.rosland1997 import comparison as rosland1997
from fishcomm.papers.tables import REFIT_NOTE, further_evidence, verdict_counts
from fishcomm.report.charts.chart import Chart, Series
from fishcomm.report.document import Page, Section, picture
from fishcomm.report.folder import report_drawing, write_folder
from fishcomm.report.tables.text import TextTable, text_table
from fishcomm.report.wording import counted
from fishcomm.support.version import VERSION

TITLE = "The papers beside fishcomm"
PAPERS: dict[str, Callable[[], Reproduction]] = {
    "murillo2001": murillo2001.reproduce,
    "pope2006": pope2006.reproduce,
    "gislason2008": gislason2008.reproduce,
    "gislason2010": gislason2010.reproduce,
    "rosland1997": rosland1997.reproduce,
}
COLUMNS = ("where", "what", "printed", "ours", "difference", "verdict", "refit")


def terminal_tables(papers: Mapping[str, Reproduction]) -> Iterator[TextTable]:
    """Yield the tables to print. The counts of verdicts come last, so that they stay on the screen."""
    for paper in papers.values():
        yield _values_table(paper.title, paper)
        yield from map(_as_text, further_evidence(paper))
    yield _verdicts_table(papers)


def save_reproduction(papers: Mapping[str, Reproduction], folder: Path) -> dict[str, Any]:
    """Write the report, `values.csv`, `fidelity.md` and `paper-index.md` into `folder`."""
    records = {
        name: {
            "citation": paper.citation,
            "values": list(map(_record, paper.checks)),
            "remarks": paper.remarks,
            "claims": [attrs.asdict(claim) for claim in (*paper.conclusions, *paper.claims)],
            "conclusions": [attrs.asdict(claim) for claim in paper.conclusions],
            "contents": [item._asdict() for item in paper.contents],
            "evidence": [attrs.asdict(evidence) for evidence in paper.evidence],
        }
        for name, paper in papers.items()
    }

    def write_data(staged: Path) -> dict[str, Any]:
        rows = ([name, *_record(check).values()] for name, paper in papers.items() for check in paper.checks)
        write_csv(staged / "values.csv", ["paper", *COLUMNS], rows)
        (staged / "fidelity.md").write_text(fidelity_page(papers.values()), "utf-8", newline="\n")
        (staged / "paper-index.md").write_text(index_page(papers.values()), "utf-8", newline="\n")
        return {"rule": RULE, "papers": records}

    return write_folder(folder, write_data, report_drawing(lambda: _page(papers)))


def _page(papers: Mapping[str, Reproduction]) -> Page:
    counts = {verdict: [len(paper.with_verdict(verdict)) for paper in papers.values()] for verdict in VERDICTS}
    titles = [paper.title for paper in papers.values()]
    bars = [Series(verdict, values, titles, kind="bars") for verdict, values in counts.items()]
    chart = Chart(series=bars, x_label="Published values", choice="Verdict")
    totals = {verdict: sum(values) for verdict, values in counts.items()}
    return Page(
        title=TITLE,
        answer=_answer(papers, totals),
        key_figures=[(f"Values {verdict}", f"{total:,}") for verdict, total in totals.items() if verdict != UNCHECKED],
        facts=[("fishcomm", VERSION)],
        sections=[
            Section("Summary", [_verdicts_table(papers)], [picture("Verdicts", "", lambda: chart)]),
            *(section for paper in papers.values() for section in _sections(paper)),
        ],
    )


def _answer(papers: Mapping[str, Reproduction], totals: Mapping[str, int]) -> list[str]:
    """How many of the published values and conclusions fishcomm reproduces."""
    fitted = sum(check.refit == FITTED_TO for paper in papers.values() for check in paper.with_verdict(AFTER_REFIT))
    judged = [claim.holds for paper in papers.values() for claim in paper.conclusions if claim.holds is not None]
    refit = f"Another {totals[AFTER_REFIT]:,} are reproduced after a refit, and {fitted:,} of those were fitted to."
    return [
        f"Of {sum(totals.values()) - totals[UNCHECKED]:,} published values checked in {counted(len(papers), 'paper')}, "
        f"{totals[REPRODUCED]:,} are reproduced with no refit.",
        *[refit] * bool(totals[AFTER_REFIT]),
        f"That leaves {totals[NOT_REPRODUCED]:,} not reproduced.",
        *[f"Of the {len(judged)} conclusions that could be judged, {sum(judged)} hold."] * bool(judged),
    ]


def _record(check: Check) -> dict[str, Any]:
    return {column: getattr(check, column) for column in COLUMNS} | {"printed": float(check.printed or "nan")}


def _sections(paper: Reproduction) -> Iterator[Section]:
    notes = [paper.citation, *paper.readings]
    tables = [*map(_as_text, further_evidence(paper)), _values_table("Published values", paper)]
    yield Section(f"{paper.title}: figures", pictures=[picture(*figure) for figure in paper.figures])
    yield Section(paper.title, tables, notes=[note.replace("`", "") for note in notes])


def _values_table(title: str, paper: Reproduction) -> TextTable:
    note = " ".join(paper.remarks)
    table = text_table(title, COLUMNS, ([getattr(check, name) for name in COLUMNS] for check in paper.checks), note)
    return attrs.evolve(table, numeric=[name in ("printed", "ours", "difference") for name in table.headers])


def _verdicts_table(papers: Mapping[str, Reproduction]) -> TextTable:
    return attrs.evolve(_as_text(verdict_counts(papers.values())), note=f"{RULE} {REFIT_NOTE}")


def _as_text(evidence: Evidence) -> TextTable:
    return text_table(evidence.title, evidence.headers, evidence.rows, evidence.note)
