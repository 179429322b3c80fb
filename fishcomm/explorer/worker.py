"""A thread that does the page's computing, so that the page goes on responding."""

import threading
from collections.abc import Callable

Job = Callable[[], object]


class Worker:
    """Runs jobs one at a time. A job replaces any of its kind that is still waiting, so no queue builds up."""

    def __init__(self) -> None:
        self._waiting: dict[str, Job] = {}
        self._changed = threading.Condition()
        self.closed = False
        threading.Thread(target=self._work, name="fishcomm explore: worker", daemon=True).start()

    def submit(self, kind: str, job: Job) -> None:
        with self._changed:
            self._waiting[kind] = job
            self._changed.notify_all()

    def stays_idle(self, seconds: float) -> bool:
        """Wait for up to `seconds`, and return whether no job came. For a job to call before optional work."""
        with self._changed:
            return not self._changed.wait_for(self._is_wanted, seconds)

    def close(self) -> None:
        """Drop the waiting jobs, and end the thread after the present one."""
        with self._changed:
            self.closed = True
            self._changed.notify_all()

    def _is_wanted(self) -> bool:
        return self.closed or bool(self._waiting)

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(self._is_wanted)
                if self.closed:
                    return
                job = self._waiting.pop(next(iter(self._waiting)))
            job()
