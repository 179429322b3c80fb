"""Running batches of variants on a Dask cluster."""

import logging
import queue
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from fishcomm.analysis.runs.outcomes import Batch, Job, Outcome
from fishcomm.analysis.runs.transport import Packed, pack, unpack
from fishcomm.analysis.runs.workers import WORKER_DIED_MESSAGE
from fishcomm.support.errors import InputError, warn

CONNECT_TIMEOUT_SECONDS = 10
NO_WORKERS_SECONDS = 20  # long enough for Dask to restart a worker that died
SILENT_SCHEDULER_SECONDS = 60
POLL_SECONDS = 0.5


def on_cluster(job: Job, batches: list[Batch], cluster: Any) -> Iterator[dict[int, Outcome]]:
    """Yield the outcomes of each batch, run on a Dask cluster. Dask itself retries the tasks of a dead worker."""
    with _connected(cluster) as client:
        from distributed import KilledWorker

        address = client.scheduler.address
        running: dict[Any, Batch] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

        def submit(batch: Batch) -> None:
            future = client.submit(_Task(job, batch), pure=False)
            running[future] = batch
            future.add_done_callback(finished.put)

        try:
            for batch in batches:
                submit(batch)
            while running:
                future = _next_finished(finished, client)
                batch = running.pop(future)
                try:
                    yield unpack(future.result())
                except KilledWorker:
                    if len(batch) == 1:
                        yield {batch[0][0]: Outcome(error=RuntimeError(WORKER_DIED_MESSAGE))}
                    for indexed_variant in batch if len(batch) > 1 else ():
                        submit([indexed_variant])
                future.release()
        except Exception as error:
            if client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise InputError(
                f"The Dask scheduler at {address} stopped answering, or cancelled the runs. "
                "Check the cluster, and run again. Runs that were saved in a checkpoint will not be repeated."
            ) from None
        finally:
            for future in running:
                future.release()  # this cancels it, without waiting for a scheduler that may be gone


@contextmanager
def _connected(cluster: Any) -> Iterator[Any]:
    """Yield the user's client, or a new one for an address."""
    try:
        import distributed
    except ModuleNotFoundError:
        raise InputError("A cluster needs Dask. Install it with: pip install 'dask[distributed]'") from None
    if isinstance(cluster, distributed.Client):
        if cluster.status != "running":
            raise InputError("The Dask client is closed, or has lost its scheduler. Make a new Client.")
        yield cluster
        return
    if not isinstance(cluster, str):
        raise InputError(f"cluster is {cluster!r}. Give a dask.distributed.Client, or a scheduler's address.")
    with ExitStack() as stack:
        # Dask logs a lost connection with tracebacks, which would bury the one line that reports it.
        logger = logging.getLogger("distributed")
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)
        try:
            client = distributed.Client(cluster, timeout=CONNECT_TIMEOUT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {cluster}: {error}. Start one, or check the address."
            ) from None
        try:
            yield client
        finally:
            with suppress(OSError, CancelledError):
                client.close()


def _next_finished(finished: queue.SimpleQueue[Any], client: Any) -> Any:
    """Wait for the next finished future, for as long as the cluster has a scheduler and workers."""
    deadline = time.monotonic() + NO_WORKERS_SECONDS
    while True:
        with suppress(queue.Empty):
            return finished.get(timeout=POLL_SECONDS)
        if client.status != "running":
            raise ConnectionError
        if client.nthreads(callback_timeout=SILENT_SCHEDULER_SECONDS):
            deadline = time.monotonic() + NO_WORKERS_SECONDS
        elif time.monotonic() > deadline:
            address = client.scheduler.address
            problem = f"The Dask cluster at {address} has had no workers for {NO_WORKERS_SECONDS} s."
            if not getattr(client.cluster, "plan", None):
                raise InputError(f"{problem} Start some with `dask worker {address}`, and run again.")
            warn(f"{problem} Waiting for those that it has requested.")  # as from a batch queue
            deadline = float("inf")


class _Task:
    """A job and a batch, wrapped so that Dask does not mistake the batch's tuples for nested Dask tasks."""

    def __init__(self, job: Job, batch: Batch) -> None:
        self.job, self.batch = job, batch

    def __call__(self) -> Packed:
        return pack(self.job.run(self.batch))
