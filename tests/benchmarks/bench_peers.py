"""The North Sea for 100 years against LeMaRns and mizer themselves, where R has them installed."""

import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.peer_cases import LEMARNS, MIZER, REFERENCE, installed, run_in_r, write_case
from tests.benchmarks.timing import Ratio, best_milliseconds, peak_mebibytes, require_agreement

# The work, the peer, species made from each, classes, the years that R is run for, and the target.
# The peers' steps all cost the same, so their slowest cases are scaled up from fewer years.
CASES = (
    ("LeMans, 21 species × 32 classes", LEMARNS, 1, None, 100, 50),
    ("LeMans, 210 species", LEMARNS, 10, None, 4, 300),
    ("size spectrum, 12 species × 100 bins", MIZER, 1, None, 100, 25),
    ("size spectrum, 120 species", MIZER, 10, None, 25, 20),
    ("size spectrum, 1000 bins", MIZER, 1, 1000, 25, 20),
)
CONVERGENCE_TOLERANCE = 1e-6  # a peer steps until no biomass changes by more in a year; fishcomm solves to 1e-10


def measure():
    if not REFERENCE.is_dir():
        print("  skipped: the reference data in ../shared is absent")
        return
    with tempfile.TemporaryDirectory() as scratch:
        for number, (what, peer, copies, classes, years, target) in enumerate(CASES):
            if not installed(peer.package):
                print(f"  {what}: skipped, as R has no {peer.package}")
                continue
            folder = Path(scratch) / str(number)
            scenario = write_case(peer, folder, copies, classes)
            theirs, memory, biomass = run_in_r(peer, folder, years, repeats=3 if years == 100 else 2)
            as_long = scenario.with_overrides({"years": years})
            require_agreement(f"{what}: the two", _difference(as_long, biomass), peer.tolerance)
            yield Ratio(what, theirs * 100 / years, best_milliseconds(scenario.run), "ms", at_least=target)
            yield Ratio(f"  peak memory over {years} years", memory, peak_mebibytes(as_long.run), "MiB")
            if copies == 1 and classes is None:
                yield from _steady_state(peer, folder / "steady")


def _steady_state(peer, folder):
    """LeMans goes unfished, since some of its fished stocks take centuries to collapse."""
    scenario = write_case(peer, folder, fished=peer is MIZER)
    biomass = scenario.with_overrides({"years": 500}).run().array("biomass")
    years = 2 + np.flatnonzero((np.abs(np.diff(biomass, axis=0)) > CONVERGENCE_TOLERANCE * biomass[1:]).any(axis=1))[-1]
    checked = scenario.with_overrides({"solver": "steady-state"})
    solved = checked.with_overrides({"solvers.steady-state.check_stability": False})
    theirs, _, settled = run_in_r(peer, folder, years, repeats=3)
    require_agreement(f"the steady state and {years} years in R", _difference(solved, settled), 5e-4)
    yield Ratio("  steady state from a cold start", theirs, best_milliseconds(solved.run), "ms", at_least=30)
    yield Ratio("  the same, also finding the stability", theirs, best_milliseconds(checked.run), "ms")


def _difference(scenario, theirs):
    return np.abs(scenario.run().array("biomass")[-1] / theirs - 1).max()
