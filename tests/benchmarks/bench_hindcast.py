"""The skill of hindcasts of the shipped seas, as RMSE over that of persistence.

`python -m tests.benchmarks.bench_hindcast FOLDER...` does the same for any folders that hold species.csv, catch.csv
and survey.csv. The default cuts are every third year: 1990 to 2014 on Georges Bank, and 1999 to 2017 in the North Sea.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import fishcomm as fc
from tests.benchmarks.timing import Ratio

ALL_CORES = True
SEAS = [Path(__file__).parents[2] / "scenarios" / name for name in ("georges-bank", "north-sea-history")]
EVIDENCE = "later catches as evidence"


def measure(folders=SEAS):
    skills = {}
    for folder in folders:
        test = fc.hindcast(**{name: folder / f"{name}.csv" for name in ("species", "catch", "survey")})
        skills[folder.name] = test.skill()
        print(f"\n{folder.name}: {test!r}", test.skill().round(3).to_string(), sep="\n")
        print("Mohn's rho:", test.mohns_rho().round(2).to_dict())
        print(*(note for note in test.about.notes if "cut" in note or "forecast" in note), sep="\n", flush=True)
    ratios = pd.DataFrame({name: skill.ratio for name, skill in skills.items()})
    ratios["pooled"] = np.exp(np.log(ratios).mean(axis=1, skipna=False))
    print("\nRMSE over that of persistence, pooled by the geometric mean", ratios.round(3).to_string(), sep="\n")
    for name, ratio in ratios.loc[EVIDENCE].items():
        target = 0.95 if name == "pooled" else 0.90 if name.startswith("north") else 1.05
        yield Ratio(f"{name}, {EVIDENCE}", 100 * ratio, 100, "%", at_most=target)
    for name, skill in skills.items():
        for way in (EVIDENCE, "true forecast"):
            yield Ratio(f"{name}, {way}: coverage", 100 * skill.coverage[way], 100, "%", at_least=0.8, at_most=0.97)


if __name__ == "__main__":
    print(*list(measure([Path(name) for name in sys.argv[1:]] or SEAS)), sep="\n")
