"""Figs 1 to 10."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from fishcomm.analysis.sweep import Sweep, sweep
from fishcomm.papers.checks import Redrawn
from fishcomm.papers.pope2006.published import SCENARIOS
from fishcomm.papers.pope2006.refit import MEGATONNE, steady
from fishcomm.papers.pope2006.runs import EFFORTS, FIRST_LENGTH, GROUPS, OverF
from fishcomm.report.plots import style
from fishcomm.report.plots.lines import line_plot
from fishcomm.report.plots.sweep import sweep_contours
from fishcomm.support.arrays import Floats

FIG_1_EFFORTS = (0, 0.2, 0.4, 0.6, 0.7, 0.8, 1, 1.2, 1.4, 1.6, 1.9, 2, 2.2, 2.5, 3)
SPECTRUM = {"slope": "Slope (1/cm)", "intercept": "Intercept, ln(fish per cm)"}
FISH, SSB = "Fish (millions)", "SSB (Mt)"
CONTOURS = {
    "spectrum_slope": "The spectrum's slope",
    "spectrum_intercept": "The spectrum's intercept",
    "total_catch": "Total catch",
    "total_biomass": "Total biomass",
    "total_consumption": "Biomass consumed",
    "m2_max": "The maximum M2",
}


def figures(runs: Sequence[OverF]) -> Iterator[Redrawn]:
    yield from _key_run(runs[0])
    yield from _other_scenarios({f"φ = {SCENARIOS[run.name]}": run for run in runs[1:]})
    fleets = {f"fishing.fleets.{name}.effort": np.linspace(0, 1.5, 6) for name in ("small", "large")}
    both = sweep(steady("pope-key", "separate-fleets"), fleets, workers=1)
    for panel, (variable, what) in zip("abcdef", CONTOURS.items(), strict=True):
        caption = f"{what}, with a separate F on small and on larger species."
        yield Redrawn(f"Fig. 10{panel}", caption, partial(_contours, both, variable))


def _key_run(key: OverF) -> Iterator[Redrawn]:
    of = key.swept.array
    lengths = of("length_class") - 0.5  # rates are taken at a class's lower edge
    fits = [key.at("spectrum_intercept", f) + key.at("spectrum_slope", f) * lengths for f in FIG_1_EFFORTS]
    yield Redrawn("Fig. 1b", "The fitted spectrum at each F.", partial(_by_length, "ln(fish per cm)", lengths, fits))
    for panel, (part, label) in zip("ab", SPECTRUM.items(), strict=True):
        draw = partial(_against_f, label, {part: of(f"spectrum_{part}")})
        yield Redrawn(f"Fig. 2{panel}", f"The {part} of the key run's spectrum.", draw)
    weights = {"in the sea": of("mean_weight"), "in the catch": of("mean_weight_in_catch")}
    yield Redrawn("Fig. 3a", "The mean weight of fish from 5 cm.", partial(_against_f, "Mean weight (g)", weights))
    linf = {f"L∞ of {least} to 130 cm": key.mean_linf(least) for least in (10, 30)}
    caption = "The mean L∞ of all fish. The paper's two size ranges are read as ranges of L∞, and not of length."
    yield Redrawn("Fig. 3b", caption, partial(_against_f, "Mean L∞ (cm)", linf))
    catches = {f"{group} species": catch for group, catch in zip(GROUPS, key.catches().T, strict=True)}
    yield Redrawn("Fig. 3c", "Catch, with L∞ parted at 30 and 60 cm.", partial(_against_f, "Catch (Mt)", catches))
    yield Redrawn("Fig. 4", "Each species' catch.", partial(_by_species, "Catch (Mt)", key, of("catch") / MEGATONNE))
    m2 = [key.at("m2", f)[lengths <= 60] for f in FIG_1_EFFORTS]
    draw = partial(_by_length, "M2 (1/yr)", lengths[lengths <= 60], m2)
    yield Redrawn("Fig. 5a", "Predation mortality by length, up to 60 cm, at each F of Fig. 1.", draw)
    names = {"biomass": "biomass", "SSB": "ssb", "catch": "catch", "consumed": "consumption"}
    draw = partial(_against_f, "Mt", {name: key.total(amount) for name, amount in names.items()})
    yield Redrawn("Fig. 5b", "Stock and removals. The paper's caption has SSB and its text total biomass.", draw)
    for panel, length in (("a", 5), ("b", 15)):
        yield Redrawn(f"Fig. 6{panel}", f"Fish of {length} cm.", partial(_by_species, FISH, key, _fish_of(key, length)))
    classes = np.maximum((0.33 * key.linf).astype(int) - FIRST_LENGTH, 0)
    selected = of("numbers")[:, np.arange(len(classes)), classes] / 1e6
    caption = "Fish at the length of 50% selection, or at 5 cm if that is greater."
    yield Redrawn("Fig. 6c", caption, partial(_by_species, FISH, key, selected))
    yield Redrawn("Fig. 6d", "Each species' spawning stock.", partial(_by_species, SSB, key, of("ssb") / MEGATONNE))


def _other_scenarios(runs: Mapping[str, OverF]) -> Iterator[Redrawn]:
    for panel, (part, label) in zip("ab", SPECTRUM.items(), strict=True):
        draw = partial(_against_f, label, {phi: run.swept.array(f"spectrum_{part}") for phi, run in runs.items()})
        yield Redrawn(f"Fig. 7{panel}", f"The spectrum's {part} in scenarios 2 to 4.", draw)
    for panel, (phi, run) in zip("abc", runs.items(), strict=True):
        draw = partial(_by_species, SSB, run, run.swept.array("ssb") / MEGATONNE)
        yield Redrawn(f"Fig. 8{panel}", f"Spawning stock with {phi}. The paper shows only some species.", draw)
    panels = iter("abcdef")
    for phi, run in runs.items():
        for length in (5, 15):
            caption = f"Fish of {length} cm with {phi}. The paper shows only some species."
            yield Redrawn(f"Fig. 9{next(panels)}", caption, partial(_by_species, FISH, run, _fish_of(run, length)))


def _fish_of(run: OverF, length: int) -> Floats:
    return run.swept.array("numbers")[:, :, length - FIRST_LENGTH] / 1e6


def _against_f(label: str, named: Mapping[str, Floats]) -> Figure:
    lines = [(name, values, style.line_of(place)) for place, (name, values) in enumerate(named.items())]
    return line_plot(EFFORTS, lines, "", "F (1/yr)", label)


def _by_species(label: str, run: OverF, values: Floats) -> Figure:
    lines = [
        (f"{linf:g} cm", own, style.line_of(place))
        for place, (linf, own) in enumerate(zip(run.linf, values.T, strict=True))
        if (own > 0).any()
    ]
    return line_plot(EFFORTS, lines, "By L∞", "F (1/yr)", label, log=True)


def _by_length(label: str, lengths: Floats, rows: Sequence[Floats]) -> Figure:
    colours = style.size_colours(len(rows))
    lines = [
        (f"F = {f:g}", row, {"color": colour}) for f, row, colour in zip(FIG_1_EFFORTS, rows, colours, strict=True)
    ]
    return line_plot(lengths, lines, "", "Length (cm)", label)


def _contours(both: Sweep, variable: str) -> Figure:
    figure = sweep_contours(both, variable)
    figure.axes[0].set_xlabel("F on species with L∞ below 30 cm (1/yr)")
    figure.axes[0].set_ylabel("F on the other species (1/yr)")
    return figure
