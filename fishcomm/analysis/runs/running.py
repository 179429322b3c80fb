"""The one way of running many variants of a scenario: here, on this machine's cores, or on a Dask cluster."""

import math
import os
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from fishcomm.analysis.runs.outcomes import Extractor, Job, Outcome, Variant
from fishcomm.analysis.runs.workers import Batch, on_cluster, on_cores
from fishcomm.scenario.scenario import Scenario
from fishcomm.scenario.sources import read
from fishcomm.support.fields import POSITIVE_INTEGER
from fishcomm.support.limits import cores

WORTH_WORKERS = 5.0  # seconds of work left; starting them takes about two
BATCH_SECONDS = 0.5


def run_variants(
    scenario: Scenario,
    variants: Sequence[Variant],
    keep: Extractor,
    *,
    workers: int | None = None,
    cluster: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    observe: Callable[[], object] | None = None,
) -> list[Outcome]:
    """What `keep` makes of each variant's result, in order. The answer does not depend on where the members ran.

    Args:
        workers: processes on this machine. By default one for each core, if the job is long enough to gain.
        cluster: a `dask.distributed.Client`, or a scheduler's address.
        checkpoint: a folder for the finished members, from which the same job goes on after an interruption.
        observe: called once for each finished member.
    """
    if workers is not None:
        POSITIVE_INTEGER.check("workers", workers)
    job, kept = Job.of(scenario, keep), None
    if checkpoint is not None:
        kept = read("checkpoint", Path(checkpoint), scenario, variants, keep)
    outcomes = kept.finished() if kept else {}
    waiting = [(index, variant) for index, variant in enumerate(variants) if index not in outcomes]
    observe = observe or (lambda: None)
    for _ in outcomes:
        observe()
    for done in _finishing(job, waiting, workers, cluster):
        outcomes |= done
        if kept:
            kept.add(done)
        for _ in done:
            observe()
    return [outcomes[index] for index in range(len(variants))]


def _finishing(job: Job, waiting: Batch, workers: int | None, cluster: Any) -> Iterator[dict[int, Outcome]]:
    if cluster is not None:
        yield from on_cluster(job, _batches(waiting, min(20, math.ceil(len(waiting) / 64))), cluster)
        return
    # The first members run here. That compiles the kernels once, and shows how long a member takes.
    count, place, size = workers or cores(), 0, 1
    while place < len(waiting):
        batch, began = waiting[place : place + size], time.perf_counter()
        done = job.run(batch)
        each, timed = (time.perf_counter() - began) / len(batch), place > 0
        yield done
        place += len(batch)
        left = len(waiting) - place
        size = max(1, min(int(BATCH_SECONDS / max(each, 1e-6)), 4 * size))
        if count > 1 and left > 1 and (workers or (timed and each * left > WORTH_WORKERS)):
            size = (
                max(1, min(int(BATCH_SECONDS / max(each, 1e-6)), left // (4 * count)))
                if timed
                else 1 + left // (50 * count)
            )
            yield from on_cores(job, _batches(waiting[place:], min(size, 200)), count)
            return


def _batches(waiting: Batch, size: int) -> list[Batch]:
    return [waiting[start : start + size] for start in range(0, len(waiting), max(size, 1))]
