"""The tables that the terminal, the report and the fidelity page all show. Their values are not yet rounded."""

from collections.abc import Iterable

from fishcomm.papers.checks import AFTER_REFIT, FITTED_TO, NOT_REPRODUCED, REPRODUCED, UNCHECKED, Evidence, Reproduction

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
        return [paper.title, len(paper.with_verdict(REPRODUCED)), len(after_refit), fitted, *other_counts]

    headers = ["paper", REPRODUCED, AFTER_REFIT, f"of those, {FITTED_TO}", NOT_REPRODUCED, UNCHECKED]
    return Evidence("Verdicts", headers, list(map(row, papers)))


def further_evidence(paper: Reproduction) -> list[Evidence]:
    """Return a paper's tables of evidence, followed by a table of its claims."""
    claims = [[claim.says, claim.ours, CLAIM_VERDICTS[claim.holds]] for claim in paper.claims]
    return [*paper.evidence, Evidence("Claims in words", ["the paper says", "ours", "holds"], claims)]
