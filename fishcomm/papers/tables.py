"""The tables that the terminal, the report and the fidelity page all show. Their values are not yet rounded."""

from collections.abc import Iterable

from fishcomm.papers.checks import (
    AFTER_REFIT,
    FITTED_TO,
    NOT_REPRODUCED,
    REPRODUCED,
    UNCHECKED,
    Check,
    Claim,
    Evidence,
    Reproduction,
)

REFIT_NOTE = (
    "Where parameters had to be refitted, each value is marked as fitted to or predicted. "
    "Only a prediction tests the model."
)
CLAIM_VERDICTS = {True: "yes", False: "no", None: "not judged"}


def verdict_counts(papers: Iterable[Reproduction]) -> Evidence:
    """Return a table of how many of each paper's values got each verdict."""

    def row(paper: Reproduction) -> list[str | int]:
        after_refit = paper.with_verdict(AFTER_REFIT)
        fitted = sum(check.refit == FITTED_TO for check in after_refit)
        other_counts = [len(paper.with_verdict(verdict)) for verdict in (NOT_REPRODUCED, UNCHECKED)]
        judged = [claim.holds for claim in paper.conclusions if claim.holds is not None]
        others = len(paper.conclusions) - len(judged)
        holding = f"{sum(judged)} of {len(judged)}" + f", and {others} not judged" * bool(others)
        return [paper.title, holding, len(paper.with_verdict(REPRODUCED)), len(after_refit), fitted, *other_counts]

    headers = [
        "paper",
        "conclusions that hold",
        f"values {REPRODUCED}",
        AFTER_REFIT,
        f"of those, {FITTED_TO}",
        NOT_REPRODUCED,
        UNCHECKED,
    ]
    return Evidence("Verdicts", headers, list(map(row, papers)))


def conclusions_table(paper: Reproduction) -> Evidence:
    return _claims_table("Conclusions", "the paper concludes", paper.conclusions)


def causes_table(paper: Reproduction) -> Evidence:
    """Return the values that do not reproduce, counted by cause, with the one furthest off for each."""
    by_cause: dict[str, list[Check]] = {}
    for check in paper.with_verdict(NOT_REPRODUCED):
        by_cause.setdefault(check.cause, []).append(check)
    rows = []
    for cause, checks in sorted(by_cause.items(), key=lambda item: -len(item[1])):
        worst = max(checks, key=_error_in_tolerances)
        rows.append([cause, len(checks), f"{worst.where}: {worst.what}", worst.printed, worst.ours])
    return Evidence("Not reproduced, by cause", ["cause", "values", "furthest off", "published", "ours"], rows)


def contents_table(paper: Reproduction) -> Evidence:
    return Evidence("Equations, tables and figures", ["item", "what it is", "call", "withheld"], paper.contents)


def further_evidence(paper: Reproduction) -> list[Evidence]:
    """Return those of a paper's tables that have rows: conclusions, causes, its own evidence and its lesser claims."""
    claims = _claims_table("Other claims", "the paper says", paper.claims)
    return [table for table in (conclusions_table(paper), causes_table(paper), *paper.evidence, claims) if table.rows]


def _claims_table(title: str, subject: str, claims: Iterable[Claim]) -> Evidence:
    rows = [[claim.says, CLAIM_VERDICTS[claim.holds], claim.ours] for claim in claims]
    return Evidence(title, [subject, "holds", "in fishcomm"], rows)


def _error_in_tolerances(check: Check) -> float:
    """Return the error as a multiple of the tolerance, rounded so that ties fall alike on every machine."""
    return round(abs(check.difference or 0) / check.tolerance, 2)
