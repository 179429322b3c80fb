"""Community indicators, after Pope et al. 2006, LeMans (Hall et al. 2006) and mizer."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fishcomm.analysis.lengths import Lengths, staged_by_weight
from fishcomm.biology.curves import SIZE_TOLERANCE
from fishcomm.engine.labelled import LabelledArrays, Variable, as_dataset
from fishcomm.engine.result import Result
from fishcomm.engine.run import require_community
from fishcomm.support.arrays import Flags, Floats
from fishcomm.support.errors import InputError, unknown
from fishcomm.support.fields import check_field_names

if TYPE_CHECKING:
    import xarray as xr

Names = str | Iterable[str] | None

QUANTITIES = ("biomass", "ssb", "catch")  # by species, and in g
TOTALS = {
    "total_abundance": "abundance",
    "total_biomass": "biomass",
    "total_ssb": "ssb",
    "total_catch": "catch",
    "total_consumption": "eaten",
    "total_recruits": "recruits",
}
FLOWS = ("total_catch", "total_consumption", "total_recruits", "mean_weight_in_catch", "catch_by_linf")


def _rising(count: int | None = None, below: float | None = None, unit: str = "cm") -> Any:
    def check(_: object, field: "attrs.Attribute[Any]", value: Any) -> None:
        try:
            values = np.array(value, dtype=float)
            good = values.ndim == 1 and len(values) == (count or len(values)) and (np.diff(values) > 0).all()
            good = good and (values >= 0 if below is None else (values > 0) & (values < below)).all()
        except (TypeError, ValueError):
            good = False
        if not good:
            wanted = f"{count or 'a list of'} rising numbers " + (
                f"between 0 and {below}" if below else f"from 0, in {unit}"
            )
            raise InputError(f"{field.name} is {value!r}. Give {wanted}, such as {field.default}.")

    return check


def _a_size(_: object, field: "attrs.Attribute[Any]", value: Any) -> None:
    if not isinstance(value, int | float | np.number) or not 0 <= float(value) < math.inf:
        size = "weight in g" if field.name == "large_weight" else "length in cm"
        raise InputError(f"{field.name} is {value!r}. Give one {size}, such as {field.default}.")


def _some_names(species: Names) -> tuple[str, ...] | None:
    if species is None:
        return None
    names = tuple(species) if isinstance(species, Iterable) and not isinstance(species, str) else (species,)
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"species is {species!r}. Name at least one, or leave `species` out for all.")
    return tuple(dict.fromkeys(map(str, names)))


def places_of(source: LabelledArrays, species: Names) -> list[int]:
    """Where the named species stand in a result or other answer; all of them for None."""
    place = {name: index for index, name in enumerate(source.array("species").tolist())}
    chosen = _some_names(species) or list(place)
    if community := getattr(source, "community", None):  # plots show common names, so those are accepted too
        common = {each.common_name: each.name for each in getattr(community, "species", ())}
        place = {name: place[own] for name, own in common.items() if name and own in place} | place
    for name in chosen:
        if name not in place:
            raise unknown("species", name, place)
    return [place[name] for name in chosen]


@attrs.frozen(kw_only=True)
class IndicatorSettings:
    """The species, lengths in cm, and weights in g, that indicators are taken over.

    Attributes:
        species: those that count; by default all.
        spectrum_range: the spectrum is fitted to the classes that have fish, and their middle in this range.
        m2_range: the same for the regression of ln M2 on ln weight.
        size_range: the fish that count towards mean weight in the sea and mean L∞.
        large_fish: a large fish is at least this long.
        quantiles: shares of the biomass.
        linf_groups: the L∞ at which each group but the first begins.
        weight_range: the classes that count towards the indicators by weight.
        large_weight: for those, a large fish is heavier than this.
    """

    species: tuple[str, ...] | None = attrs.field(default=None, converter=_some_names)
    spectrum_range: Sequence[float] = attrs.field(default=(20, 100), validator=_rising(2))
    m2_range: Sequence[float] = attrs.field(default=(0, math.inf), validator=_rising(2))
    size_range: Sequence[float] = attrs.field(default=(0, math.inf), validator=_rising(2))
    large_fish: float = attrs.field(default=40, validator=_a_size)
    quantiles: Sequence[float] = attrs.field(default=(0.1, 0.5, 0.9), validator=_rising(below=1))
    linf_groups: Sequence[float] = attrs.field(default=(30, 60), validator=_rising())
    weight_range: Sequence[float] = attrs.field(default=(10, 5000), validator=_rising(2, unit="g"))
    large_weight: float = attrs.field(default=500, validator=_a_size)

    @staticmethod
    def given(**settings: Any) -> "IndicatorSettings":
        check_field_names("indicator setting", settings, IndicatorSettings)
        return IndicatorSettings(**settings)


DEFAULTS = IndicatorSettings()


def indicators(result: Result, **settings: Any) -> "xr.Dataset":
    """The community's indicators by year, with units. One that has no meaning for this result is NaN.

    The settings, with lengths in cm, are `spectrum_range=(20, 100)`, `m2_range=(0, inf)`, `size_range=(0, inf)`
    for mean weight in the sea and mean L∞, `large_fish=40`, `quantiles=(0.1, 0.5, 0.9)` and `linf_groups=(30, 60)`.
    Predation mortality (M2) is that of the last step, so it has no year. With `species=`, only those count.

    A result in weight classes also has mizer's indicators, with `weight_range=(10, 5000)` and `large_weight=500` in g.
    """
    return as_dataset(indicator_arrays(result, IndicatorSettings.given(**settings)), {"scenario": result.about.name})


def flow_rows(result: Result) -> list[int]:
    """The rows of the saved years that were run to their end."""
    return np.flatnonzero(~np.isnan(result.array("eaten")[:, 0])).tolist()


def last_flow_row(result: Result) -> int:
    """The row of the last saved year that was run to its end, or the last row if none was."""
    return max(flow_rows(result), default=-1)


def final_indicators(result: Result, settings: IndicatorSettings = DEFAULTS) -> dict[str, Variable]:
    """Those of the final state, with the flows of the last saved year that was run."""
    return {
        name: held._replace(dims=held.dims[1:], data=np.asarray(held.data[0 if name in FLOWS else 1]))
        if "year" in held.dims
        else held
        for name, held in indicator_arrays(result, settings, [last_flow_row(result), -1]).items()
        if name != "year"
    }


def indicator_arrays(
    result: Result, settings: IndicatorSettings = DEFAULTS, rows: slice | list[int] = slice(None)
) -> dict[str, Variable]:
    """The indicators of some of the saved years, without the cost of xarray."""
    require_community(result, "to take indicators from")
    lengths = Lengths.of(result)
    if settings.species is None:
        return _indicators(result, lengths, settings, rows)
    places = sorted(places_of(result, settings.species))
    some = {
        name: held._replace(data=held.data.take(places, held.dims.index("species"))) if "species" in held.dims else held
        for name, held in result.variables.items()
    }
    found = _indicators(attrs.evolve(result, variables=some), lengths.only(places), settings, rows)
    return {
        name: held._replace(meaning=f"{held.meaning}, {len(places)} of {len(lengths.lower)} species")
        if held.dims != (name,)
        else held
        for name, held in found.items()
    }


def _indicators(
    result: Result, lengths: Lengths, settings: IndicatorSettings, rows: slice | list[int]
) -> dict[str, Variable]:
    found = {"year": Variable(("year",), result.array("year")[rows])}
    for name, part in TOTALS.items():
        held = result.variables[part]
        found[name] = Variable(("year",), held.data[rows].sum(axis=1), held.unit, f"total {held.meaning}")
    numbers = result.array("numbers")[rows]
    with np.errstate(divide="ignore", invalid="ignore"):
        return (
            found
            | _spectrum(lengths, numbers, settings)
            | _sizes(result, lengths, numbers, settings)
            | (_by_weight(result, numbers, settings) if staged_by_weight(result) else {})
            | _catches(result, rows, settings)
            | _predation(result, lengths, settings)
        )


def mortality_at_length(result: Result, lengths: Lengths, species: list[int] | None = None) -> Floats:
    """`[cause, class]`: the last step's mortality, as a mean over the fish of the final state."""
    numbers = result.array("numbers")[-1]
    if species is not None:
        numbers = numbers * np.isin(np.arange(len(numbers)), species)[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = np.where(numbers > 0, result.array("mortality"), 0.0)
        return lengths.by_class(rates * numbers) / lengths.by_class(numbers)


def _spectrum(lengths: Lengths, numbers: Floats, settings: IndicatorSettings) -> dict[str, Variable]:
    per_cm = lengths.by_class(numbers) / np.diff(lengths.edges)
    slope, intercept, r2 = _line(lengths.middles, np.log(per_cm), _within(lengths.middles, settings.spectrum_range))
    return {
        "length_class": Variable(("length_class",), lengths.middles, "cm", "middle of the length class"),
        "spectrum": Variable(("year", "length_class"), per_cm, "fish/cm", "size spectrum"),
        "spectrum_slope": Variable(("year",), slope, "1/cm", "spectrum slope"),
        "spectrum_intercept": Variable(("year",), intercept, "ln(fish/cm)", "spectrum intercept"),
        "spectrum_r2": Variable(("year",), r2, "1", "spectrum r²"),
    }


def _sizes(result: Result, lengths: Lengths, numbers: Floats, settings: IndicatorSettings) -> dict[str, Variable]:
    weight, linf = np.nan_to_num(result.array("weight")), result.array("asymptotic_length")[:, None]
    counted = lengths.share_from(settings.size_range[0]) - lengths.share_from(settings.size_range[1])
    middle = (lengths.lower + lengths.upper) / 2 if lengths.own_classes else result.array("length")

    def mean(values: Floats, each: Floats) -> Floats:
        flat = numbers.reshape(len(numbers), -1)
        return np.asarray(flat @ np.where(each > 0, values * each, 0.0).ravel() / (flat @ each.ravel()))

    large, shares = lengths.share_from(settings.large_fish), np.array(settings.quantiles, dtype=float)
    by_year = {
        "mean_weight": (mean(weight, counted), "g", "mean weight in the sea"),
        "mean_linf": (mean(linf, counted), "cm", "mean L∞ by number"),
        "mean_maximum_length": (mean(linf, counted * weight), "cm", "mean maximum length"),
        "large_fish_indicator": (mean(large, weight), "1", f"share of biomass from {settings.large_fish:g} cm up"),
        "typical_length": (np.exp(mean(np.log(middle), weight)), "cm", "typical length"),
    }
    quantiles = lengths.quantiles(numbers * weight, shares)
    return {name: Variable(("year",), *parts) for name, parts in by_year.items()} | {
        "biomass_share": Variable(("biomass_share",), shares, "1", "share of biomass"),
        "length_quantile": Variable(("year", "biomass_share"), quantiles, "cm", "length quantile"),
    }


def _by_weight(result: Result, numbers: Floats, settings: IndicatorSettings) -> dict[str, Variable]:
    weight, (low, high) = np.nan_to_num(result.array("weight")), settings.weight_range
    counted = numbers * _within(weight, (low * (1 - SIZE_TOLERANCE), high * (1 + SIZE_TOLERANCE)))
    mass, largest = counted * weight, result.array("asymptotic_weight")
    fish, biomass = counted.sum(axis=2), mass.sum(axis=2)
    large = (mass * (weight > settings.large_weight * (1 + SIZE_TOLERANCE))).sum(axis=(1, 2))
    density = mass.sum(axis=1) / (result.array("size_upper") - result.array("size_lower"))
    slope, intercept, _ = _line(np.log(mass.sum(axis=1) / counted.sum(axis=1)), np.log(density), density > 0)
    by_year = {
        "large_fish_proportion": (
            large / biomass.sum(axis=1),
            "1",
            f"share of biomass over {settings.large_weight:g} g",
        ),
        "mean_weight_in_range": (biomass.sum(axis=1) / fish.sum(axis=1), "g", "mean weight"),
        "mean_winf_by_number": (fish @ largest / fish.sum(axis=1), "g", "mean W∞ by number"),
        "mean_winf_by_biomass": (biomass @ largest / biomass.sum(axis=1), "g", "mean W∞ by biomass"),
        "biomass_spectrum_slope": (slope, "1", "biomass spectrum slope"),
        "biomass_spectrum_intercept": (intercept, "ln(g/g)", "biomass spectrum intercept"),
    }
    return {
        name: Variable(("year",), values, unit, f"{meaning}, {low:g} to {high:g} g")
        for name, (values, unit, meaning) in by_year.items()
    }


def _catches(result: Result, rows: slice | list[int], settings: IndicatorSettings) -> dict[str, Variable]:
    catch, linf = result.array("catch")[rows], result.array("asymptotic_length")
    fish = result.array("deaths")[rows][:, result.array("cause") == "fishing"].sum(axis=(1, 2))
    groups = list(itertools.pairwise([0.0, *settings.linf_groups, math.inf]))
    names = [f"{low:g} cm up" if high == math.inf else f"{low:g} to <{high:g} cm" for low, high in groups]
    by_group = catch @ np.array([(linf >= low) & (linf < high) for low, high in groups]).T
    by_group[catch[:, np.isnan(linf)].any(axis=1)] = np.nan  # some of the catch has no group
    return {
        "mean_weight_in_catch": Variable(("year",), catch.sum(axis=1) / fish, "g", "mean weight in the catch"),
        "linf_group": Variable(("linf_group",), np.array(names), meaning="L∞ group"),
        "catch_by_linf": Variable(("year", "linf_group"), by_group, "g", "catch by L∞ group"),
    }


def _predation(result: Result, lengths: Lengths, settings: IndicatorSettings) -> dict[str, Variable]:
    numbers = result.array("numbers")[-1]
    m2 = mortality_at_length(result, lengths)[result.array("cause") == "predation"].sum(axis=0)
    weight = lengths.by_class(numbers * np.nan_to_num(result.array("weight"))) / lengths.by_class(numbers)
    slope, intercept, _ = _line(np.log(weight), np.log(m2), _within(lengths.middles, settings.m2_range))
    return {
        "m2": Variable(("length_class",), m2, "1/yr", "predation mortality"),
        "m2_max": Variable((), np.asarray(np.fmax.reduce(m2)), "1/yr", "greatest predation mortality"),
        "m2_slope": Variable((), slope, "1", "slope of ln M2 on ln weight"),
        "m2_intercept": Variable((), intercept, "ln(1/yr)", "intercept of ln M2 on ln weight"),
    }


def _within(values: Floats, bounds: Sequence[float]) -> Flags:
    return (values >= bounds[0]) & (values <= bounds[1])


def _line(x: Floats, y: Floats, chosen: Flags) -> tuple[Floats, Floats, Floats]:
    """Least squares along the last axis, over the chosen finite points: slope, intercept and r²."""
    used = chosen & np.isfinite(x) & np.isfinite(y)
    mean_x, mean_y = (np.where(used, values, 0.0).sum(axis=-1) / used.sum(axis=-1) for values in (x, y))
    dx, dy = np.where(used, x - mean_x[..., None], 0.0), np.where(used, y - mean_y[..., None], 0.0)
    xx, xy, yy = (dx * dx).sum(axis=-1), (dx * dy).sum(axis=-1), (dy * dy).sum(axis=-1)
    return np.asarray(xy / xx), np.asarray(mean_y - xy / xx * mean_x), np.asarray(xy**2 / (xx * yy))
