"""Running batches of variants in worker processes. A batch is retried if its worker dies."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from pathlib import Path
from typing import Any, Protocol

from fishcomm.analysis.runs.outcomes import Outcome
from fishcomm.analysis.runs.transport import Packed, pack, unpack

SINGLE_THREAD_ENVIRONMENT = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
WORKER_DIED_MESSAGE = "its worker process died each time that it ran, perhaps for lack of memory"
IDLE_SECONDS = 10  # workers wait this long for the next iteration of a search
MAX_RETRIES = 3

Batch = Sequence[tuple[int, Any]]  # a job's variants, with their indices


class Job(Protocol):
    def run(self, batch: Batch, /) -> dict[int, Outcome]: ...


def on_cores(job: Job, batches: Sequence[Batch], workers: int) -> Iterator[dict[int, Outcome]]:
    """Yield the outcomes of each batch, run in worker processes on this machine.

    After repeated crashes a batch's variants are run one at a time, so that only the one at fault is abandoned.
    """
    from loky import BrokenProcessPool, get_reusable_executor

    pending = [(batch, 0) for batch in reversed(batches)]
    while pending:
        pool = get_reusable_executor(
            workers,
            timeout=IDLE_SECONDS,
            env=SINGLE_THREAD_ENVIRONMENT,
            initializer=_exit_with_parent,
            initargs=(os.getpid(),),
        )
        running: dict[Any, tuple[Batch, int]] = {}
        try:
            while pending or running:
                while pending and len(running) < (1 if pending[-1][1] > 1 else 2 * workers):
                    if any(crashes > 1 for _, crashes in running.values()):
                        break
                    future = pool.submit(_run_in_folder, Path.cwd(), job, pending[-1][0])
                    running[future] = pending.pop()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield unpack(future.result())
                    del running[future]
        except BrokenProcessPool:
            for batch, crashes in running.values():
                if crashes >= MAX_RETRIES:
                    yield {index: Outcome(error=RuntimeError(WORKER_DIED_MESSAGE)) for index, _ in batch}
                else:
                    pending += (
                        [([indexed_variant], crashes + 1) for indexed_variant in batch] if crashes else [(batch, 1)]
                    )
        finally:
            if running:
                pool.shutdown(kill_workers=True)


def _run_in_folder(folder: Path, job: Job, batch: Batch) -> Packed:
    os.chdir(folder)  # a worker outlives one job, and a user's process may open a file by a relative path
    return pack(job.run(batch))


def _exit_with_parent(parent: int) -> None:
    """Make a worker exit if its parent process is killed. It would otherwise wait for ever."""
    import threading
    import time

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
