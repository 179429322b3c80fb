"""Figs 1 to 10 of Pope et al. 2006, redrawn."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from fishcomm.analysis.sweep import Sweep
from fishcomm.papers.checks import Redrawn
from fishcomm.papers.pope2006.published import SCENARIOS
from fishcomm.papers.pope2006.refit import FIRST_LENGTH, MEGATONNE
from fishcomm.papers.pope2006.runs import EFFORTS, GROUPS, EffortSweep
from fishcomm.report.plots import style
from fishcomm.report.plots.lines import line_plot
from fishcomm.report.plots.sweep import sweep_contours
from fishcomm.support.arrays import Floats

FIG_1_EFFORTS = (0, 0.2, 0.4, 0.6, 0.7, 0.8, 1, 1.2, 1.4, 1.6, 1.9, 2, 2.2, 2.5, 3)
FIG_1A_LENGTH = 40  # cm
SPECTRUM_LABELS = {"slope": "Slope (1/cm)", "intercept": "Intercept, ln(fish per cm)"}
NUMBERS_LABEL, SSB_LABEL = "Fish (millions)", "SSB (Mt)"
CONTOUR_TITLES = {
    "spectrum_slope": "The spectrum's slope",
    "spectrum_intercept": "The spectrum's intercept",
    "total_catch": "Total catch",
    "total_biomass": "Total biomass",
    "total_consumption": "Biomass consumed",
    "m2_max": "The maximum M2",
}


def figures(runs: Sequence[EffortSweep], two_fleet_sweep: Sweep) -> Iterator[Redrawn]:
    yield from _key_run(runs[0])
    yield from _other_scenarios({f"φ = {SCENARIOS[run.name]}": run for run in runs[1:]})
    for panel, (variable, title) in zip("abcdef", CONTOUR_TITLES.items(), strict=True):
        caption = f"{title}, with a separate F on small and on larger species."
        yield Redrawn(f"Fig. 10{panel}", caption, partial(_contours, two_fleet_sweep, variable))


def _key_run(key_run: EffortSweep) -> Iterator[Redrawn]:
    array = key_run.sweep_result.array
    lengths = array("length_class") - 0.5  # rates are taken at a class's lower edge
    fits = [key_run.at("spectrum_intercept", f) + key_run.at("spectrum_slope", f) * lengths for f in FIG_1_EFFORTS]
    detail = lengths <= FIG_1A_LENGTH
    caption = f"The fitted spectrum at each F, where the lines cross. The range, to {FIG_1A_LENGTH} cm, is assumed."
    draw = partial(_spectrum_detail, lengths[detail], np.array(fits)[:, detail])
    yield Redrawn("Fig. 1a", caption, draw)
    yield Redrawn("Fig. 1b", "The fitted spectrum at each F.", partial(_by_length, "ln(fish per cm)", lengths, fits))
    for panel, (part, label) in zip("ab", SPECTRUM_LABELS.items(), strict=True):
        draw = partial(_against_f, label, {part: array(f"spectrum_{part}")})
        yield Redrawn(f"Fig. 2{panel}", f"The {part} of the key run's spectrum.", draw)
    weights = {"in the sea": array("mean_weight"), "in the catch": array("mean_weight_in_catch")}
    yield Redrawn("Fig. 3a", "The mean weight of fish from 5 cm.", partial(_against_f, "Mean weight (g)", weights))
    linf = {f"L∞ of {minimum} to 130 cm": key_run.mean_linf(minimum) for minimum in (10, 30)}
    caption = "The mean L∞ of all fish. The paper's two size ranges are read as ranges of L∞, and not of length."
    yield Redrawn("Fig. 3b", caption, partial(_against_f, "Mean L∞ (cm)", linf))
    catches = {f"{group} species": catch for group, catch in zip(GROUPS, key_run.catches().T, strict=True)}
    yield Redrawn("Fig. 3c", "Catch, with L∞ parted at 30 and 60 cm.", partial(_against_f, "Catch (Mt)", catches))
    yield Redrawn(
        "Fig. 4", "Each species' catch.", partial(_by_species, "Catch (Mt)", key_run, array("catch") / MEGATONNE)
    )
    m2 = [key_run.at("m2", f)[lengths <= 60] for f in FIG_1_EFFORTS]
    draw = partial(_by_length, "M2 (1/yr)", lengths[lengths <= 60], m2)
    yield Redrawn("Fig. 5a", "Predation mortality by length, up to 60 cm, at each F of Fig. 1.", draw)
    names = {"biomass": "biomass", "SSB": "ssb", "catch": "catch", "consumed": "consumption"}
    draw = partial(_against_f, "Mt", {name: key_run.total(quantity) for name, quantity in names.items()})
    yield Redrawn("Fig. 5b", "Stock and removals. The paper's caption has SSB and its text total biomass.", draw)
    for panel, length in (("a", 5), ("b", 15)):
        yield Redrawn(
            f"Fig. 6{panel}",
            f"Fish of {length} cm.",
            partial(_by_species, NUMBERS_LABEL, key_run, _millions_at_length(key_run, length)),
        )
    classes = np.maximum((0.33 * key_run.linf).astype(int) - FIRST_LENGTH, 0)
    selected = array("numbers")[:, np.arange(len(classes)), classes] / 1e6
    caption = "Fish at the length of 50% selection, or at 5 cm if that is greater."
    yield Redrawn("Fig. 6c", caption, partial(_by_species, NUMBERS_LABEL, key_run, selected))
    yield Redrawn(
        "Fig. 6d", "Each species' spawning stock.", partial(_by_species, SSB_LABEL, key_run, array("ssb") / MEGATONNE)
    )


def _other_scenarios(runs: Mapping[str, EffortSweep]) -> Iterator[Redrawn]:
    for panel, (part, label) in zip("ab", SPECTRUM_LABELS.items(), strict=True):
        draw = partial(
            _against_f, label, {phi: run.sweep_result.array(f"spectrum_{part}") for phi, run in runs.items()}
        )
        yield Redrawn(f"Fig. 7{panel}", f"The spectrum's {part} in scenarios 2 to 4.", draw)
    for panel, (phi, run) in zip("abc", runs.items(), strict=True):
        draw = partial(_by_species, SSB_LABEL, run, run.sweep_result.array("ssb") / MEGATONNE)
        yield Redrawn(f"Fig. 8{panel}", f"Spawning stock with {phi}. The paper shows only some species.", draw)
    panels = iter("abcdef")
    for phi, run in runs.items():
        for length in (5, 15):
            caption = f"Fish of {length} cm with {phi}. The paper shows only some species."
            yield Redrawn(
                f"Fig. 9{next(panels)}",
                caption,
                partial(_by_species, NUMBERS_LABEL, run, _millions_at_length(run, length)),
            )


def _millions_at_length(run: EffortSweep, length: int) -> Floats:
    return run.sweep_result.array("numbers")[:, :, length - FIRST_LENGTH] / 1e6


def _against_f(label: str, series: Mapping[str, Floats]) -> Figure:
    lines = [(name, values, style.line_of(index)) for index, (name, values) in enumerate(series.items())]
    return line_plot(EFFORTS, lines, "", "F (1/yr)", label)


def _by_species(label: str, run: EffortSweep, values: Floats) -> Figure:
    lines = [
        (f"{linf:g} cm", species_values, style.line_of(index))
        for index, (linf, species_values) in enumerate(zip(run.linf, values.T, strict=True))
        if (species_values > 0).any()
    ]
    return line_plot(EFFORTS, lines, "By L∞", "F (1/yr)", label, log=True)


def _by_length(label: str, lengths: Floats, rows: Sequence[Floats]) -> Figure:
    colours = style.size_colours(len(rows))
    lines = [
        (f"F = {f:g}", row, {"color": colour}) for f, row, colour in zip(FIG_1_EFFORTS, rows, colours, strict=True)
    ]
    return line_plot(lengths, lines, "", "Length (cm)", label)


def _spectrum_detail(lengths: Floats, fits: Floats) -> Figure:
    figure = _by_length("ln(fish per cm)", lengths, list(fits))
    figure.axes[0].set_ylim(np.floor(fits.min()), np.ceil(fits.max()))
    return figure


def _contours(two_fleet_sweep: Sweep, variable: str) -> Figure:
    figure = sweep_contours(two_fleet_sweep, variable)
    figure.axes[0].set_xlabel("F on species with L∞ below 30 cm (1/yr)")
    figure.axes[0].set_ylabel("F on the other species (1/yr)")
    return figure
