"""Batches of members in other processes. A batch whose worker dies is run again."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from fishcomm.analysis.runs.outcomes import Job, Outcome, Variant
from fishcomm.support.errors import InputError

Batch = Sequence[tuple[int, Variant]]

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
KILLED = "its worker process died each time that it ran, perhaps for lack of memory"
CONNECT_SECONDS = 10
IDLE_SECONDS = 10  # workers wait this long for the next step of a search
TRIES = 3


def on_cores(job: Job, batches: list[Batch], workers: int) -> Iterator[dict[int, Outcome]]:
    """After repeated deaths a batch's members run one at a time, so that only the one at fault is given up."""
    from loky import BrokenProcessPool, get_reusable_executor

    waiting = [(batch, 0) for batch in reversed(batches)]
    while waiting:
        pool = get_reusable_executor(
            workers, timeout=IDLE_SECONDS, env=ONE_THREAD, initializer=_end_with, initargs=(os.getpid(),)
        )
        running: dict[Any, tuple[Batch, int]] = {}
        try:
            while waiting or running:
                while waiting and len(running) < (1 if waiting[-1][1] > 1 else 2 * workers):
                    if any(deaths > 1 for _, deaths in running.values()):
                        break
                    future = pool.submit(_run_in, Path.cwd(), job, waiting[-1][0])
                    running[future] = waiting.pop()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield future.result()
                    del running[future]
        except BrokenProcessPool:
            for batch, deaths in running.values():
                if deaths >= TRIES:
                    yield {index: Outcome(error=RuntimeError(KILLED)) for index, _ in batch}
                else:
                    waiting += [([member], deaths + 1) for member in batch] if deaths else [(batch, 1)]
        finally:
            if running:
                pool.shutdown(kill_workers=True)


def _run_in(folder: Path, job: Job, batch: Batch) -> dict[int, Outcome]:
    os.chdir(folder)  # a worker outlives one job, and the next may name its tables from another folder
    return job.run(batch)


def _end_with(parent: int) -> None:
    """Make a worker leave if its parent is killed, which would otherwise leave it waiting for ever."""
    import threading
    import time

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def on_cluster(job: Job, batches: list[Batch], cluster: Any) -> Iterator[dict[int, Outcome]]:
    """Dask itself runs again what a lost worker held."""
    try:
        import distributed
    except ModuleNotFoundError:
        raise InputError("A cluster needs Dask. Install it with: pip install 'dask[distributed]'") from None
    with ExitStack() as stack:
        client: Any = cluster
        if isinstance(cluster, str):
            try:
                client = stack.enter_context(distributed.Client(cluster, timeout=CONNECT_SECONDS, set_as_default=False))
            except (OSError, ValueError) as error:
                raise InputError(
                    f"No Dask scheduler answers at {cluster}: {error}. Start one, or check the address."
                ) from None
        elif not isinstance(cluster, distributed.Client):
            raise InputError(f"cluster is {cluster!r}. Give a dask.distributed.Client, or a scheduler's address.")
        running: dict[Any, Batch] = {}
        stack.callback(lambda: client.cancel(list(running)))
        finishing = distributed.as_completed(loop=client.loop)

        def submit(batch: Batch) -> None:
            future = client.submit(_Task(job, batch), pure=False)
            running[future] = batch
            finishing.add(future)

        for batch in batches:
            submit(batch)
        for future in finishing:
            batch = running.pop(future)
            try:
                yield future.result()
            except distributed.KilledWorker:
                if len(batch) == 1:
                    yield {batch[0][0]: Outcome(error=RuntimeError(KILLED))}
                for member in batch if len(batch) > 1 else ():
                    submit([member])
            future.release()


class _Task:
    """Opaque to Dask, which would otherwise look into a batch for tasks of its own."""

    def __init__(self, job: Job, batch: Batch) -> None:
        self.job, self.batch = job, batch

    def __call__(self) -> dict[int, Outcome]:
        return self.job.run(self.batch)
