"""The manual's fidelity page: a short Markdown summary of how well fishcomm reproduces each paper."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from fishcomm.papers.checks import NOT_REPRODUCED, RULE, UNCHECKED, Check, Evidence, Reproduction
from fishcomm.papers.tables import REFIT_NOTE, further_evidence, verdict_counts
from fishcomm.report.tables.text import format_value

OPENING = (
    "`fishcomm reproduce [PAPER]` writes this page, as `fidelity.md`. Its `values.csv` has every printed value beside "
    "ours, and its `report.html` also redraws the figures. Each scenario's own report labels its inputs as printed, "
    "corrected, refitted or assumed."
)
LIMITS_NOTE = (
    "The papers were read as text without their pictures, so the figures are redrawn from their captions. "
    "One count of “cannot be checked” may be a whole table. Claims in words are not counted."
)


def fidelity_page(papers: Collection[Reproduction]) -> str:
    counts = verdict_counts(papers)
    opening = ["# Fidelity", OPENING, f"{RULE} {REFIT_NOTE}", _table(counts.headers, counts.rows), LIMITS_NOTE]
    return "\n\n".join([*opening, *(block for paper in papers for block in _section(paper))]) + "\n"


def _section(paper: Reproduction) -> Iterator[str]:
    yield from (f"## {paper.title}", paper.citation, "\n".join(f"- {line}" for line in paper.readings))
    yield _table(
        ["headline value", "printed", "ours", "verdict"],
        (
            [check.what, check.printed, check.ours, check.verdict + f" ({check.refit})" * bool(check.refit)]
            for check in paper.checks
            if check.headline
        ),
    )
    yield from _not_reproduced(paper)
    yield from paper.remarks
    for evidence in further_evidence(paper):
        yield from _evidence(evidence)
    yield "**Cannot be checked.** " + " ".join(
        f"{check.where}: {check.what}." for check in paper.with_verdict(UNCHECKED)
    )
    yield "**Not in fishcomm.** " + " ".join(paper.not_done)


def _not_reproduced(paper: Reproduction) -> Iterator[str]:
    """Yield the count of values not reproduced and, unless all are headline values, the worst in each group."""
    missed, compared = paper.with_verdict(NOT_REPRODUCED), [check for check in paper.checks if check.ours is not None]
    count = f"**Not reproduced: {len(missed)} of {len(compared)}.**"
    if all(check.headline for check in missed):
        yield count + " See the table above." * bool(missed)
        return
    rows = []
    for group in dict.fromkeys(check.group for check in compared):
        if missed_in_group := [check for check in missed if check.group == group]:
            worst, size = (
                max(missed_in_group, key=_error_in_tolerances),
                sum(check.group == group for check in compared),
            )
            rows.append([group, f"{len(missed_in_group)} of {size}", worst.what, worst.printed, worst.ours])
    yield from (count, _table(["group", NOT_REPRODUCED, "furthest off", "printed", "ours"], rows))


def _error_in_tolerances(check: Check) -> float:
    """Return the error as a multiple of the tolerance, rounded so that ties fall alike on every machine."""
    return round(abs(check.difference or 0) / check.tolerance, 2)


def _evidence(evidence: Evidence) -> Iterator[str]:
    yield f"**{evidence.title}.** {evidence.note}".strip()
    yield _table(evidence.headers, evidence.rows)


def _table(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    top, *body = (
        "| " + " | ".join(map(_cell, row)) + " |" for row in ([name[:1].upper() + name[1:] for name in headers], *rows)
    )
    return "\n".join([top, "|---" * len(headers) + "|", *body])


def _cell(value: Any) -> str:
    return format_value(value, digits=4 if isinstance(value, float) and abs(value) >= 10 else 3)
