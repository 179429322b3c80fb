"""Draws Figs 1 to 10 of Pope et al. 2006 from sweeps: python examples/pope_figures.py [FOLDER]"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import fishcomm as fc
from fishcomm.plots import sweep_contours, sweep_curves

F = "fishing.effort"
EFFORTS = {F: [0, 0.2, 0.4, 0.6, 0.7, 0.8, 1.0, 1.2, 1.4, 1.6, 1.9, 2.0, 2.2, 2.5, 3.0]}
folder = Path(sys.argv[1] if len(sys.argv) > 1 else "pope-figures")
folder.mkdir(parents=True, exist_ok=True)
figures = []


def sweep(name, vary, overrides=None, **settings):
    quick = {"solvers.steady-state.check_stability": False}  # the figures do not use it
    return fc.sweep(fc.load_scenario(name, quick | (overrides or {})), vary, **settings)


def panels(rows, columns):
    figures.append(Figure(figsize=(5.6 * columns, 3.5 * rows), layout="constrained"))
    return figures[-1].subplots(rows, columns, squeeze=False).ravel()


def lines(ax, label, named):
    for name, values in named.items():
        ax.plot(EFFORTS[F], values, marker=".", label=name)
    ax.set(xlabel=F, ylabel=label)
    ax.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))


key = sweep("pope-key", EFFORTS)
data = key.dataset
others = {f"φ = {phi}": sweep(f"pope-{n}", EFFORTS) for n, phi in ((2, 0.25), (3, 0.75), (4, 0.95))}

for ax, lengths in zip(panels(1, 2), ([0, 30], [0, 130]), strict=True):  # Fig. 1
    for f, slope, intercept in zip(EFFORTS[F], data.spectrum_slope.values, data.spectrum_intercept.values, strict=True):
        ax.plot(lengths, intercept + slope * np.array(lengths), color=(f / 3, 0.3, 1 - f / 3), label=f"F = {f}")
    ax.set(xlabel="Length (cm)", ylabel="ln(fish per cm)")
ax.legend(frameon=False, fontsize=8, ncols=2)

for ax, name in zip(panels(1, 2), ("spectrum_slope", "spectrum_intercept"), strict=True):  # Fig. 2
    sweep_curves(key, name, ax=ax)

a, b, c = panels(1, 3)  # Fig. 3
lines(a, "Mean weight (g)", {"in the sea": data.mean_weight, "in the catch": data.mean_weight_in_catch})
ranges = {f"{low} to 130 cm": sweep("pope-key", EFFORTS, size_range=(low, 130)) for low in (10, 30)}
lines(b, "Mean L∞ (cm)", {name: swept.dataset.mean_linf for name, swept in ranges.items()})
groups = {f"L∞ {group}": data.catch_by_linf.sel(linf_group=group) / 1e12 for group in data.linf_group.values}
lines(c, "Catch (Mt)", groups | {"total": data.total_catch / 1e12})

sweep_curves(key, "catch", log=True, ax=panels(1, 1)[0])  # Fig. 4

a, b = panels(1, 2)  # Fig. 5
sweep_curves(key, "m2", at={"length_class": [5.5, 10.5, 15.5, 25.5, 35.5]}, ax=a)
lines(b, "Mt", {name: data[f"total_{name}"] / 1e12 for name in ("biomass", "ssb", "catch", "consumption")})

a, b, c, d = panels(2, 2)  # Fig. 6. Stage 1 is the 5 cm class.
sweep_curves(key, "numbers", at={"stage": 1}, log=True, ax=a)
sweep_curves(key, "numbers", at={"stage": 11}, log=True, ax=b)
selected = {s.name: max(int(0.33 * s.asymptotic_length) - 4, 1) for s in fc.load_scenario("pope-key").community.species}
lines(c, "Fish at 50% selection", {name: data.numbers.sel(species=name, stage=at) for name, at in selected.items()})
c.set_yscale("log")
sweep_curves(key, "ssb", log=True, ax=d)

for ax, name in zip(panels(1, 2), ("spectrum_slope", "spectrum_intercept"), strict=True):  # Fig. 7
    lines(ax, name.replace("_", " ").capitalize(), {phi: swept.dataset[name] for phi, swept in others.items()})

some = {"species": ["L10", "L20", "L40", "L70", "L100", "L130"]}
eighth, ninth = panels(1, 3), panels(3, 2).reshape(3, 2)  # Figs 8 and 9
for (phi, swept), ssb, row in zip(others.items(), eighth, ninth, strict=True):
    sweep_curves(swept, "ssb", at=some, log=True, ax=ssb)
    ssb.set_title(phi, loc="left")
    for ax, length in zip(row, (5, 15), strict=True):
        sweep_curves(swept, "numbers", at=some | {"stage": length - 4}, log=True, ax=ax)
        ax.set_title(f"{length} cm, {phi}", loc="left")

fleets = {f"fishing.fleets.{name}.effort": np.linspace(0, 2, 9) for name in ("small", "large")}  # Fig. 10
both = sweep("pope-key", fleets, {"option": "separate-fleets"})
names = ("spectrum_slope", "spectrum_intercept", "total_catch", "total_biomass", "total_consumption", "m2_max")
for ax, name in zip(panels(3, 2), names, strict=True):
    sweep_contours(both, name, ax=ax)

for number, figure in enumerate(figures, 1):
    figure.savefig(folder / f"figure-{number:02}.png", dpi=90)
print(f"Wrote {len(figures)} figures to {folder}")
