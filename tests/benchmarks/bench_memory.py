"""The peak resident memory of a process that makes 10,000 runs of LeMans, against the results that it keeps."""

from tests.benchmarks.cases import peer_models
from tests.benchmarks.timing import Ratio
from tests.benchmarks.versions import Version

MEMBERS = 10_000
ALLOWANCE = 300  # MB


def measure():
    with peer_models() as cases:
        for case in cases[:1]:
            with Version() as compiling:
                compiling("ensemble", case.source, case.draw(64), 64)
            with Version() as fresh:
                reply = fresh("ensemble", case.source, case.draw(MEMBERS), MEMBERS, returned=slice(0))
            peak, kept = reply.peak_bytes / 1e6, reply.answers["bytes"] / 1e6
            yield Ratio("peak over kept", peak, kept, "MB")
            yield Ratio(f"peak over twice that plus {ALLOWANCE} MB", peak, 2 * kept + ALLOWANCE, "MB", at_most=1)
