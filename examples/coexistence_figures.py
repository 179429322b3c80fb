"""Draws Figs 1 to 3 and 5 of Gislason et al. 2008: python examples/coexistence_figures.py [FOLDER]"""

import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import fishcomm as fc
from fishcomm.plots import defended_share, life_history_scaling, life_table_curves, replacement_curves

TABLE_A2 = Path(__file__).parents[1] / "scenarios" / "north-sea" / "species.csv"
folder = Path(sys.argv[1] if len(sys.argv) > 1 else "coexistence-figures")
folder.mkdir(parents=True, exist_ok=True)
figures = {1: life_history_scaling(TABLE_A2), 2: Figure(figsize=(12, 7), layout="constrained")}

key = fc.load_scenario("coexistence").run()
shown = {"pelagic": [50], "demersal": [20, 75, 130]}
for (left, right), (habitat, lengths) in zip(figures[2].subplots(2, 2), shown.items(), strict=True):
    replacement_curves(key, habitat=habitat, ax=left)
    life_table_curves(key, species=[f"{habitat} {length}" for length in lengths], ax=right)

simpler = {name: fc.load_scenario("coexistence", {"option": name}).run() for name in ("pauly", "length-only-printed")}
figures[3] = replacement_curves(simpler, habitat="demersal", log=True)

species = pd.read_csv(TABLE_A2)
defended = species.predator_defence.notna() & (species.predator_defence != "N")  # the caption leaves out "nearshore"
figures[5] = defended_share(species.linf_cm, defended)

for number, figure in figures.items():
    figure.savefig(folder / f"figure-{number}.png", dpi=90)
print(f"Wrote {len(figures)} figures to {folder}")
