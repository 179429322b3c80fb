"""Measures two pieces of work side by side, so that a busy machine slows both alike."""

import gc
import os
import time
import tracemalloc
from contextlib import contextmanager

import attrs
import numpy as np

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


@attrs.frozen
class Ratio:
    what: str
    top: float
    bottom: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def value(self):
        return self.top / self.bottom

    @property
    def met(self):
        return (self.at_least or 0) <= self.value <= (self.at_most or float("inf"))

    def __str__(self):
        target = f"at least {self.at_least}" if self.at_least else f"at most {self.at_most}" if self.at_most else ""
        verdict = f"{target}: {'met' if self.met else 'MISSED'}" if target else ""
        figures = f"({self.top:.1f} / {self.bottom:.1f} {self.unit})"
        return f"{self.what:<44}{self.value:7.2f}×  {figures:<24}{verdict}".rstrip()


def time_ratio(what, top, bottom, repeats=15, clock=time.process_time, **target):
    """The best CPU time of each over several turns, after one that compiles and warms up."""
    top(), bottom()
    turns = [(_milliseconds(top, clock), _milliseconds(bottom, clock)) for _ in range(repeats)]
    return Ratio(what, *map(min, zip(*turns, strict=True)), "ms", **target)


def best_milliseconds(work, repeats=7):
    work()
    return min(_milliseconds(work, time.process_time) for _ in range(repeats))


def memory_ratio(what, top, bottom, **target):
    top(), bottom()
    return Ratio(what, peak_mebibytes(top), peak_mebibytes(bottom), "MiB", **target)


@contextmanager
def one_core():
    """Keep this process, and those that it starts, on one core, where the system allows that."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def children_seconds():
    """The CPU time of the processes that this one has started, and that have ended."""
    times = os.times()
    return times.children_user + times.children_system


def difference(ours, theirs):
    """The largest relative difference. It is infinite where only one of the two is NaN."""
    ours, theirs = np.asarray(ours, float), np.asarray(theirs, float)
    same = (ours == theirs) | (np.isnan(ours) & np.isnan(theirs))
    with np.errstate(all="ignore"):
        relative = np.abs(ours - theirs) / np.maximum(np.abs(ours), np.abs(theirs))
    return np.where(same, 0, np.nan_to_num(relative, nan=np.inf)).max()


def require_agreement(what, difference, tolerance):
    if not difference <= tolerance:
        raise SystemExit(f"{what} differ by {difference:.1e}, more than {tolerance:.0e}, so they were not timed.")
    print(f"  {what} agree within {difference:.1e}")


def _milliseconds(work, clock):
    start = clock()
    work()
    return 1e3 * (clock() - start)


def peak_mebibytes(work):
    gc.collect()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()
