"""Each plain published mizer model for 100 years, imported from its saved file, against mizer itself."""

import os
import subprocess
import warnings
from pathlib import Path

import fishcomm as fc
from tests.benchmarks.peer_cases import REFERENCE, installed
from tests.benchmarks.timing import ONE_THREAD, Ratio, best_milliseconds

MODELS = ("baltic_jacobsen", "celtic_course", "celtic_shiny", "newfoundland_seals", "north_sea", "toothfish")
YEARS = 100
TARGET = 25


def measure():
    """tests/peers/test_saved_mizer.py checks that the two give the same numbers."""
    if not (REFERENCE.is_dir() and installed("mizer")):
        print("  skipped: it needs mizer in R, and the reference data in ../shared")
        return
    for name in MODELS:
        path = next((REFERENCE / "mizer" / "saved" / name).glob("model.*"))
        with warnings.catch_warnings(action="ignore", category=fc.FishcommWarning):  # of the arrays that were kept
            scenario = fc.import_mizer(model=path).with_overrides({"years": YEARS})
        command = ["Rscript", Path(__file__).with_name("r") / "saved.R", path, str(YEARS)]
        done = subprocess.run(command, env=os.environ | ONE_THREAD, capture_output=True, text=True, check=True)
        what = f"{name}, {len(scenario.community.species)} species × {len(scenario.community.size_groups)} bins"
        yield Ratio(what, 1e3 * float(done.stdout.split()[-1]), best_milliseconds(scenario.run), "ms", at_least=TARGET)
