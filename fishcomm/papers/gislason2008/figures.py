"""Figs 1 to 3 and 5 of Gislason et al. 2008, redrawn."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from fishcomm.engine.result import Result
from fishcomm.papers.checks import Redrawn
from fishcomm.report.plots.replacement import (
    defended_share,
    life_history_scaling,
    life_table_curves,
    replacement_curves,
)


def figures(table_a2: Path, key_run: Result, simpler_runs: Mapping[str, Result]) -> Iterator[Redrawn]:
    caption = "K, length at maturity and eggs per gram against L∞, from Table A2."
    yield Redrawn("Fig. 1", caption, partial(life_history_scaling, table_a2))
    for (left, right), habitat, lengths in (("ab", "pelagic", [50]), ("cd", "demersal", [20, 75, 130])):
        draw = partial(replacement_curves, key_run, habitat=habitat)
        yield Redrawn(f"Fig. 2{left}", f"R of {habitat} species, in our fit of the key run.", draw)
        draw = partial(life_table_curves, key_run, species=[f"{habitat} {length}" for length in lengths])
        caption = f"Natural mortality of {habitat} fish in that fit, for L∞ = {', '.join(map(str, lengths))} cm."
        yield Redrawn(f"Fig. 2{right}", caption, draw)
    caption = "R in the simpler models. Pauly's M is also given to the larvae, so only that curve's shape counts."
    yield Redrawn("Fig. 3", caption, partial(replacement_curves, simpler_runs, habitat="demersal", log=True))
    caption = "Species of Table A2 that have a defence against predators. The classes of L∞ are assumed."
    yield Redrawn("Fig. 5", caption, partial(_defences, table_a2))


def _defences(table_a2: Path) -> Figure:
    species = pd.read_csv(table_a2)
    nearshore = species.predator_defence == "N"  # which the caption does not count as a defence
    return defended_share(species.linf_cm, species.predator_defence.notna() & ~nearshore)
