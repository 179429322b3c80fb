"""The entry point for running many variants of a scenario: serially, on this machine's cores or on Dask."""

import math
import os
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from fishcomm.analysis.runs.cluster import on_cluster
from fishcomm.analysis.runs.outcomes import Batch, Extractor, Job, Outcome, Variant, check_stackable
from fishcomm.analysis.runs.saving import YearsNeeded
from fishcomm.analysis.runs.workers import on_cores
from fishcomm.scenario.scenario import Scenario, origin_of
from fishcomm.scenario.sources import read
from fishcomm.support.fields import POSITIVE_INTEGER
from fishcomm.support.limits import cores

MIN_PARALLEL_SECONDS = 5.0  # use workers if more work than this remains; starting them takes about 2 s
BATCH_SECONDS = 0.5  # the intended running time of one batch of variants


def run_variants(
    scenario: Scenario,
    variants: Sequence[Variant],
    extract: Extractor,
    *,
    years: YearsNeeded = "all",
    stacked_runs: int | None = None,
    workers: int | None = None,
    cluster: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    observe: Callable[[], object] | None = None,
) -> list[Outcome]:
    """The outputs that `extract` takes from each variant's result, in the order of `variants`.

    The outputs do not depend on where the runs were made. The runs of a large job are stepped together. `years` says
    which years `extract` needs. The job is refused at its first outputs if `stacked_runs` of them, by default all,
    could not be stacked. `sweep` describes the other keyword arguments.
    """
    if workers is not None:
        POSITIVE_INTEGER.check("workers", workers)
    snapshots = origin_of(scenario).snapshots()  # so that no run opens a file
    variants = [variant if callable(variant) else snapshots.of(variant) for variant in variants]
    job, store = Job.of(scenario, extract, years, variants), None
    if checkpoint is not None:
        store = read("checkpoint", checkpoint, scenario, variants, extract)
    outcomes = store.finished() if store else {}
    pending = [(index, variant) for index, variant in enumerate(variants) if index not in outcomes]
    observe = observe or (lambda: None)
    for _ in outcomes:
        observe()
    for batch_outcomes in _run_batches(job, job.windows(pending), workers, cluster):
        check_stackable(batch_outcomes.values(), stacked_runs or len(variants))
        outcomes |= batch_outcomes
        if store:
            store.add(batch_outcomes)
        for _ in batch_outcomes:
            observe()
    return [outcomes[index] for index in range(len(variants))]


def _run_batches(job: Job, pending: list[Batch], workers: int | None, cluster: Any) -> Iterator[dict[int, Outcome]]:
    """Run the pending windows of variants, and yield the outcomes of each batch as it finishes."""
    if cluster is not None:
        yield from on_cluster(
            job, _batches(pending, min(math.ceil(20 / job.width), math.ceil(len(pending) / 64))), cluster
        )
        return
    # The first runs are made in this process. That compiles the kernels once, and measures the time per window.
    worker_count, position, batch_size = workers or cores(), 0, 1
    while position < len(pending):
        batch, start_time = pending[position : position + batch_size], time.perf_counter()
        batch_outcomes = job.run([variant for window in batch for variant in window])
        seconds_each, timing_is_reliable = (time.perf_counter() - start_time) / len(batch), position > 0
        yield batch_outcomes
        position += len(batch)
        remaining = len(pending) - position
        batch_size = max(1, min(int(BATCH_SECONDS / max(seconds_each, 1e-6)), 4 * batch_size))
        if (
            worker_count > 1
            and remaining > 1
            and (workers or (timing_is_reliable and seconds_each * remaining > MIN_PARALLEL_SECONDS))
        ):
            batch_size = (
                max(1, min(int(BATCH_SECONDS / max(seconds_each, 1e-6)), remaining // (4 * worker_count)))
                if timing_is_reliable
                else 1 + remaining // (50 * worker_count)
            )
            yield from on_cores(job, _batches(pending[position:], min(batch_size, 200)), worker_count)
            return


def _batches(windows: list[Batch], batch_size: int) -> list[Batch]:
    starts = range(0, len(windows), max(batch_size, 1))
    return [[variant for window in windows[start : start + batch_size] for variant in window] for start in starts]
