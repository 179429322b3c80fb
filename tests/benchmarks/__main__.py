"""`python -m tests.benchmarks [NAME...]`: run the named benchmarks, or all. Exits 1 if a target is missed.

A benchmark is a module here named `bench_NAME.py`, whose `measure()` yields `Ratio`s.
It runs on one core unless it sets `ALL_CORES`.
"""

import argparse
import importlib
import sys
from contextlib import nullcontext
from pathlib import Path

from tests.benchmarks.timing import one_core

NAMES = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description="Speed and memory, as ratios.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}; by default all")
    names = parser.parse_args().names or NAMES
    for name in set(names) - set(NAMES):
        parser.error(f"there is no benchmark {name!r}. Choose from {', '.join(NAMES)}.")
    missed = False
    for name in names:
        module = importlib.import_module(f"{__package__}.bench_{name}")
        print(f"{name}: {module.__doc__.splitlines()[0]}")
        with nullcontext() if getattr(module, "ALL_CORES", False) else one_core():
            for ratio in module.measure():
                print(f"  {ratio}", flush=True)
                missed |= not ratio.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
