"""The size-based models with ten times the classes or years, against NumPy references, and with a user's process."""

import tempfile
from pathlib import Path

import attrs
import numpy as np

from tests.benchmarks.peer_cases import LEMARNS, MIZER, REFERENCE, write_case
from tests.benchmarks.timing import memory_ratio, require_agreement, time_ratio
from tests.reference import spectrum


class Seals:
    """In plain NumPy, and called in every step."""

    reads, writes = ("numbers", "weight"), ("hazard",)

    def contribute(self, state, out):
        out.hazard += 1e9 / (1e9 + np.vdot(state.numbers, state.weight))


def measure():
    if not REFERENCE.is_dir():
        print("  skipped: the reference data in ../shared is absent")
        return
    with tempfile.TemporaryDirectory() as scratch:
        for name, peer, classes in (("LeMans", LEMARNS, 32), ("spectrum", MIZER, 100)):
            plain, fine = (write_case(peer, Path(scratch) / f"{name}{n}", classes=n * classes) for n in (1, 10))
            longer = plain.with_overrides({"years": 1000})
            sealed = attrs.evolve(plain, scheduler=plain.scheduler.with_process(Seals()))
            yield time_ratio(f"{name}: ten times the classes, time", fine.run, plain.run, repeats=3, at_most=15)
            yield memory_ratio(f"{name}: ten times the classes, memory", fine.run, plain.run, at_most=15)
            yield time_ratio(f"{name}: ten times the years, time", longer.run, plain.run, repeats=3, at_most=15)
            yield time_ratio(f"{name}: time with a NumPy process added", sealed.run, plain.run)
    fleets = [attrs.evolve(fleet, effort=fleet.effort_at()) for fleet in plain.community.fleets]

    def twin():
        return spectrum.run(attrs.evolve(plain.community, fleets=fleets), 1000)[0]

    theirs, ours = twin(), plain.run().array("numbers")[-1]
    require_agreement("the spectrum and its twin", np.abs(ours[theirs > 0] / theirs[theirs > 0] - 1).max(), 1e-8)
    yield time_ratio("spectrum: speed over the twin", twin, plain.run, repeats=3)
