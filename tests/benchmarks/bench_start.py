"""Whole commands in fresh processes: the first run with an empty cache, and later runs."""

import os
import resource
import subprocess
import sys
import tempfile
import time

from tests.benchmarks.timing import Ratio, time_ratio


def children_seconds():
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def measure():
    with tempfile.TemporaryDirectory() as folder:

        def python(*arguments):
            cached = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/cache"}
            return lambda: subprocess.run(
                [sys.executable, *arguments], cwd=folder, env=cached, capture_output=True, check=True
            )

        for name in ("newfoundland", "pope-key", "north-sea-spectrum", "pearlside"):
            run, marks = python("-m", "fishcomm", "run", name), [children_seconds()]
            for _ in range(2):
                run()
                marks.append(children_seconds())
            yield Ratio(f"{name}: first run over second", marks[1] - marks[0], marks[2] - marks[1], "s")
        run, imports = (
            python("-m", "fishcomm", "run", "newfoundland"),
            python("-c", "import numba, xarray, matplotlib.pyplot"),
        )
        yield time_ratio(
            "a warm run over the three imports", run, imports, repeats=7, clock=time.perf_counter, at_most=2
        )
