"""Two pages of the manual: how far each paper can be trusted here, and where each of its numbered items is."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from fishcomm.papers.checks import NOT_REPRODUCED, RULE, UNCHECKED, Reproduction
from fishcomm.papers.tables import REFIT_NOTE, causes_table, conclusions_table, contents_table, verdict_counts
from fishcomm.report.tables.text import format_value

OPENING = (
    "Each paper begins with its stated conclusions, and whether each holds in fishcomm. Then come its published "
    "values, with those that do not reproduce grouped by cause. "
    "The [index of the papers](paper-index.md) gives the call for every equation, table and figure."
)
SOURCE_NOTE = (
    "`fishcomm reproduce [PAPER]` writes this page. Its `values.csv` has every published value beside ours, and its "
    "`report.html` adds the redrawn figures, the papers' lesser claims and the tables of evidence."
)
LIMITS_NOTE = (
    "The papers were read as text without their pictures, so the figures are redrawn from their captions. "
    "One count of “cannot be checked” may be a whole table."
)
INDEX_OPENING = (
    "Every numbered equation, table and figure of the five papers, with the call that gives it for your own community "
    "or data. The last column names data that the paper does not print, without which its own numbers cannot be "
    "checked. [Fidelity](fidelity.md) says what reproduces. `fishcomm reproduce` writes this page."
)


def fidelity_page(papers: Collection[Reproduction]) -> str:
    counts = verdict_counts(papers)
    opening = ["# Fidelity", OPENING, _table(counts.headers, counts.rows), f"{RULE} {REFIT_NOTE} {LIMITS_NOTE}"]
    return "\n\n".join([*opening, SOURCE_NOTE, *(block for paper in papers for block in _section(paper))]) + "\n"


def index_page(papers: Collection[Reproduction]) -> str:
    blocks = ["# Index of the papers", INDEX_OPENING]
    for paper in papers:
        contents = contents_table(paper)
        blocks += [f"## {paper.title}", _table(contents.headers, contents.rows)]
    return "\n\n".join(blocks) + "\n"


def _section(paper: Reproduction) -> Iterator[str]:
    conclusions, causes = conclusions_table(paper), causes_table(paper)
    yield from (f"## {paper.title}", paper.citation, _table(conclusions.headers, conclusions.rows))
    compared, missed = sum(check.ours is not None for check in paper.checks), len(paper.with_verdict(NOT_REPRODUCED))
    refitted = sum(bool(check.refit) for check in paper.checks if check.verdict not in (NOT_REPRODUCED, UNCHECKED))
    after_refit = f", {refitted} of them after a refit" * bool(refitted)
    yield f"**Of {compared} published values, {compared - missed} reproduce{after_refit}, and {missed} do not.**"
    if missed:
        yield _table(causes.headers, causes.rows)
    yield from ("How the paper was read:", "\n".join(f"- {line}" for line in [*paper.readings, *paper.remarks]))
    if unchecked := paper.with_verdict(UNCHECKED):
        yield "**Cannot be checked.** " + " ".join(f"{check.where}: {check.what}." for check in unchecked)


def _table(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    top, *body = (
        "| " + " | ".join(map(_cell, row)) + " |" for row in ([name[:1].upper() + name[1:] for name in headers], *rows)
    )
    return "\n".join([top, "|---" * len(headers) + "|", *body])


def _cell(value: Any) -> str:
    text = format_value(value, digits=4 if isinstance(value, float) and abs(value) >= 10 else 3)
    return text.replace("|", r"\|")
