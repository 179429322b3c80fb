"""A LeMans community of 32 classes over 100 years, against the NumPy reference and with ten times the species."""

import tempfile
from pathlib import Path

import fishcomm as fc
from fishcomm.io.importers.common import PeerFiles
from fishcomm.io.importers.lemans import translate_lemans
from tests.benchmarks.timing import memory_ratio, require_agreement, time_ratio
from tests.reference import lemans


def imported(folder, copies):
    lemans.write_community(folder, copies, years=100)
    translate_lemans(PeerFiles(**{name: folder / f"{name}.csv" for name in lemans.TABLES})).write(folder / "scenario")
    return fc.load_scenario(folder / "scenario")


def measure():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        small, large = imported(folder / "21", 1), imported(folder / "210", 10)

        def twin():
            return lemans.run(folder / "21")

        ours = lemans.as_lemarns(small.run(), ["line", "trawl", "net"])
        require_agreement("fishcomm and the twin", max(lemans.errors(ours, twin()).values()), 1e-8)
        yield time_ratio("speed over the twin, 21 species", twin, small.run, repeats=5, at_least=5)
        yield time_ratio("time for ten times the species", large.run, small.run, repeats=5, at_most=15)
        yield memory_ratio("memory for ten times the species", large.run, small.run, at_most=15)
