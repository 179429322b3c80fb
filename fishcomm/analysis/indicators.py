"""Community indicators, after Pope et al. 2006, LeMans (Hall et al. 2006) and mizer."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fishcomm.analysis.lengths import Lengths, has_weight_classes
from fishcomm.biology.curves import SIZE_TOLERANCE
from fishcomm.engine.catches import FATES
from fishcomm.engine.labelled import LabelledArrays, Variable, as_dataset
from fishcomm.engine.result import Result
from fishcomm.engine.run import require_community
from fishcomm.engine.yearly_series import every_year
from fishcomm.support.arrays import Flags, Floats
from fishcomm.support.errors import InputError, unknown
from fishcomm.support.fields import check_field_names
from fishcomm.support.scalars import python_arguments

if TYPE_CHECKING:
    import xarray as xr

Names = str | Iterable[str] | None

QUANTITIES = ("biomass", "ssb", "catch")  # the outputs by species, in g, that ensembles and comparisons report
SUMMED_VARIABLES = {  # for each community total, the result variable that is summed over the species
    "total_abundance": "abundance",
    "total_biomass": "biomass",
    "total_ssb": "ssb",
    "total_catch": "catch",
    "total_consumption": "eaten",
    "total_recruits": "recruits",
}
# These indicators accumulate during a year. The others describe the state at the start of a year.
FLOW_INDICATORS = ("total_catch", "total_consumption", "total_recruits", "mean_weight_in_catch", "catch_by_linf")
MIN_REGRESSION_POINTS = 3  # a line fits any two points exactly


def _increasing(count: int | None = None, below: float | None = None, unit: str = "cm") -> Any:
    """A validator for increasing numbers: `count` of them, and all less than `below`, where those are given."""

    def check(_: object, field: "attrs.Attribute[Any]", value: Any) -> None:
        try:
            values = np.array(value, dtype=float)
            valid = values.ndim == 1 and len(values) == (count or len(values)) and (np.diff(values) > 0).all()
            valid = valid and (values >= 0 if below is None else (values > 0) & (values < below)).all()
        except (TypeError, ValueError):
            valid = False
        if not valid:
            expected = f"{count or 'a list of'} increasing numbers " + (
                f"between 0 and {below}" if below else f"from 0, in {unit}"
            )
            raise InputError(f"{field.name} is {value!r}. Give {expected}, such as {field.default}.")

    return check


def _check_size(_: object, field: "attrs.Attribute[Any]", value: Any) -> None:
    if not isinstance(value, int | float | np.number) or not 0 <= float(value) < math.inf:
        size = "weight in g" if field.name == "large_weight" else "length in cm"
        raise InputError(f"{field.name} is {value!r}. Give one {size}, such as {field.default}.")


def _species_names(species: Names) -> tuple[str, ...] | None:
    if species is None:
        return None
    names = tuple(species) if isinstance(species, Iterable) and not isinstance(species, str) else (species,)
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"species is {species!r}. Name at least one, or leave `species` out for all.")
    return tuple(dict.fromkeys(map(str, names)))


def species_indices(source: LabelledArrays, species: Names) -> list[int]:
    """The indices of the named species in a result or other labelled output. None means all species."""
    index_of = {name: index for index, name in enumerate(source.array("species").tolist())}
    requested_names = _species_names(species) or list(index_of)
    if community := getattr(source, "community", None):  # plots show common names, so those are accepted too
        common_names = {each.common_name: each.name for each in getattr(community, "species", ())}
        index_of = {
            name: index_of[species_name]
            for name, species_name in common_names.items()
            if name and species_name in index_of
        } | index_of
    for name in requested_names:
        if name not in index_of:
            raise unknown("species", name, index_of)
    return [index_of[name] for name in requested_names]


@attrs.frozen(kw_only=True)
class IndicatorSettings:
    """The species and size ranges over which indicators are calculated. `indicators` describes each setting."""

    species: tuple[str, ...] | None = attrs.field(default=None, converter=_species_names)
    spectrum_range: Sequence[float] = attrs.field(default=(20, 100), validator=_increasing(2))
    m2_range: Sequence[float] = attrs.field(default=(0, math.inf), validator=_increasing(2))
    size_range: Sequence[float] = attrs.field(default=(0, math.inf), validator=_increasing(2))
    large_fish: float = attrs.field(default=40, validator=_check_size)
    quantiles: Sequence[float] = attrs.field(default=(0.1, 0.5, 0.9), validator=_increasing(below=1))
    linf_groups: Sequence[float] = attrs.field(default=(30, 60), validator=_increasing())
    weight_range: Sequence[float] = attrs.field(default=(10, 5000), validator=_increasing(2, unit="g"))
    large_weight: float = attrs.field(default=500, validator=_check_size)

    @staticmethod
    def given(**settings: Any) -> "IndicatorSettings":
        """Build the settings from a user's keyword arguments. An unknown name is an InputError."""
        check_field_names("indicator setting", settings, IndicatorSettings)
        return IndicatorSettings(**settings)


DEFAULTS = IndicatorSettings()


@python_arguments
def indicators(result: Result, **settings: Any) -> "xr.Dataset":
    r"""Calculate a community's ecological indicators for each saved year.

    They include totals, the size spectrum and its slope, the large fish indicator (LFI), mean maximum length (MML),
    typical length (TyL), and predation mortality (M2) at length. With $B_k$ the biomass of each species' age or size
    class $k$, $L_k$ its length, $L_{\infty,k}$ the species' asymptotic length, and $L^*$ the setting `large_fish`,

    $$
    \mathrm{LFI} = \frac{\sum_{L_k \ge L^*} B_k}{\sum B_k}, \qquad
    \mathrm{MML} = \frac{\sum B_k L_{\infty,k}}{\sum B_k}, \qquad
    \ln \mathrm{TyL} = \frac{\sum B_k \ln L_k}{\sum B_k}.
    $$

    The spectrum slope is that of ln(fish per cm) on length. Its curvature is $c$ in the quadratic $a + bL + cL^2$
    fitted to the same classes: 0 for a straight spectrum, and negative for one that steepens with length. M2 is that
    of the last time step, so it has no year. A result in weight classes also has mizer's weight-based indicators. An
    indicator that is undefined is NaN, such as a line through fewer than three size classes, or a quadratic through
    fewer than four.

    Parameters
    ----------
    result : Result
        The result of running a community.
    **settings
        Any of these, shown with their defaults.

        - `species=None`: the species to include, by default all.
        - `spectrum_range=(20, 100)`: the spectrum is fitted to the occupied length classes whose midpoints are in this
          range, in cm.
        - `m2_range=(0, inf)`: ln M2 is regressed on ln weight over the length classes whose midpoints are in this
          range, in cm.
        - `size_range=(0, inf)`: the lengths included in mean weight, mean L∞ and MML, in cm.
        - `large_fish=40`: the threshold $L^*$ of the LFI, in cm.
        - `quantiles=(0.1, 0.5, 0.9)`: the proportions of biomass for the length quantiles.
        - `linf_groups=(30, 60)`: the L∞ at which the catch is divided into groups, in cm.
        - `weight_range=(10, 5000)`: the weights included in the weight-based indicators, in g.
        - `large_weight=500`: the threshold for a large fish in the weight-based indicators, in g.

    Returns
    -------
    xarray.Dataset
        The indicators, each with its unit.

    References
    ----------
    Pope et al. (2006); Hall et al. (2006); mizer.

    Examples
    --------
    >>> import fishcomm as fc
    >>> result = fc.load_scenario("pope-key").run()
    >>> values = fc.indicators(result, large_fish=30).isel(year=-1)
    >>> round(values.spectrum_slope.item(), 3), round(values.large_fish_indicator.item(), 2)
    (-0.092, 0.29)
    """
    return as_dataset(indicator_arrays(result, IndicatorSettings.given(**settings)), {"scenario": result.about.name})


def flow_rows(result: Result) -> list[int]:
    """The rows of the saved years that were completed, and so have annual flows such as catch."""
    return np.flatnonzero(~np.isnan(result.array("eaten")[:, 0])).tolist()


def fleet_outputs(result: Result) -> list[str]:
    """The names of the result's landings and discards if any fleet discards, and of its profits if any has a price."""
    fates = [*FATES, *(f"fleet_{name}" for name in FATES)] * ("fleet_landings" in result)
    return fates + ["revenue", "cost", "profit"] * ("profit" in result)


def last_flow_row(result: Result) -> int:
    """The row of the last saved year that was run to its end, or the last row if none was."""
    return max(flow_rows(result), default=-1)


def final_indicators(result: Result, settings: IndicatorSettings = DEFAULTS) -> dict[str, Variable]:
    """The indicators of the final state, with the annual flows of the last completed year."""
    return {
        name: variable._replace(
            dims=variable.dims[1:], data=np.asarray(variable.data[0 if name in FLOW_INDICATORS else 1])
        )
        if "year" in variable.dims
        else variable
        for name, variable in indicator_arrays(_with_last_flows(result), settings, [last_flow_row(result), -1]).items()
        if name != "year"
    }


def _with_last_flows(result: Result) -> Result:
    """Return the result with the flows of the last year run, saved or not, in the row `last_flow_row`."""
    if (yearly := every_year(result)) is result:
        return result
    row, yearly_row = last_flow_row(result), last_flow_row(yearly)
    flows = {name: result.array(name).copy() for name in ("catch", "eaten", "recruits", "deaths")}
    for name in ("catch", "eaten", "recruits"):
        flows[name][row] = yearly.array(name)[yearly_row]
    flows["deaths"][row, result.array("cause") == "fishing"] = yearly.array("fish_caught")[yearly_row]
    replaced = {name: result.variables[name]._replace(data=data) for name, data in flows.items()}
    return attrs.evolve(result, variables={**result.variables, **replaced})


def indicator_arrays(
    result: Result, settings: IndicatorSettings = DEFAULTS, rows: slice | list[int] = slice(None)
) -> dict[str, Variable]:
    """Return the indicators of the saved years at `rows`, as plain arrays, which are faster than an xarray Dataset."""
    require_community(result, "to take indicators from")
    lengths = Lengths.of(result)
    if settings.species is None:
        return _indicators(result, lengths, settings, rows)
    indices = sorted(species_indices(result, settings.species))
    subset = {
        name: variable._replace(data=variable.data.take(indices, variable.dims.index("species")))
        if "species" in variable.dims
        else variable
        for name, variable in result.variables.items()
    }
    variables = _indicators(attrs.evolve(result, variables=subset), lengths.only(indices), settings, rows)
    return {
        name: variable._replace(meaning=f"{variable.meaning}, {len(indices)} of {len(lengths.lower)} species")
        if variable.dims != (name,)
        else variable
        for name, variable in variables.items()
    }


def _indicators(
    result: Result, lengths: Lengths, settings: IndicatorSettings, rows: slice | list[int]
) -> dict[str, Variable]:
    variables = {"year": Variable(("year",), result.array("year")[rows])}
    for name, source_name in SUMMED_VARIABLES.items():
        variable = result.variables[source_name]
        variables[name] = Variable(
            ("year",), variable.data[rows].sum(axis=1), variable.unit, f"total {variable.meaning}"
        )
    numbers = result.array("numbers")[rows]
    with np.errstate(divide="ignore", invalid="ignore"):
        return (
            variables
            | _spectrum_indicators(lengths, numbers, settings)
            | _size_indicators(result, lengths, numbers, settings)
            | (_weight_indicators(result, numbers, settings) if has_weight_classes(result) else {})
            | _catch_indicators(result, rows, settings)
            | _predation_indicators(result, lengths, settings)
        )


def mortality_at_length(result: Result, lengths: Lengths, species: list[int] | None = None) -> Floats:
    """`[cause, class]`: the last time step's mortality rate in each length class, weighted by final numbers."""
    numbers = result.array("numbers")[-1]
    if species is not None:
        numbers = numbers * np.isin(np.arange(len(numbers)), species)[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = np.where(numbers > 0, result.array("mortality"), 0.0)
        return lengths.by_class(rates * numbers) / lengths.by_class(numbers)


def _spectrum_indicators(lengths: Lengths, numbers: Floats, settings: IndicatorSettings) -> dict[str, Variable]:
    """The size spectrum in fish per cm, and the linear and quadratic regressions of its logarithm on length."""
    per_cm = lengths.by_class(numbers) / np.diff(lengths.edges)
    points = lengths.midpoints, np.log(per_cm), _within(lengths.midpoints, settings.spectrum_range)
    slope, intercept, r2 = _linear_regression(*points)
    return {
        "length_class": Variable(("length_class",), lengths.midpoints, "cm", "midpoint of the length class"),
        "spectrum": Variable(("year", "length_class"), per_cm, "fish/cm", "size spectrum"),
        "spectrum_slope": Variable(("year",), slope, "1/cm", "spectrum slope"),
        "spectrum_intercept": Variable(("year",), intercept, "ln(fish/cm)", "spectrum intercept"),
        "spectrum_r2": Variable(("year",), r2, "1", "spectrum r²"),
        "spectrum_curvature": Variable(("year",), _quadratic_coefficient(*points), "1/cm²", "spectrum curvature"),
    }


def _size_indicators(
    result: Result, lengths: Lengths, numbers: Floats, settings: IndicatorSettings
) -> dict[str, Variable]:
    """Mean sizes, the large fish indicator and the length quantiles of biomass."""
    weight, linf = np.nan_to_num(result.array("weight")), result.array("asymptotic_length")[:, None]
    included = lengths.proportion_above(settings.size_range[0]) - lengths.proportion_above(settings.size_range[1])
    midpoint = (lengths.lower + lengths.upper) / 2 if lengths.uses_model_classes else result.array("length")

    def mean(values: Floats, weighting: Floats) -> Floats:
        """Return each year's mean of `values` over all fish, with `weighting` as the weight given to one fish."""
        flat = numbers.reshape(len(numbers), -1)
        return np.asarray(flat @ np.where(weighting > 0, values * weighting, 0.0).ravel() / (flat @ weighting.ravel()))

    large_proportion, proportions = (
        lengths.proportion_above(settings.large_fish),
        np.array(settings.quantiles, dtype=float),
    )
    by_year = {
        "mean_weight": (mean(weight, included), "g", "mean weight in the sea"),
        "mean_linf": (mean(linf, included), "cm", "mean L∞ by number"),
        "mean_maximum_length": (mean(linf, included * weight), "cm", "mean maximum length"),
        "large_fish_indicator": (
            mean(large_proportion, weight),
            "1",
            f"large fish indicator: proportion of biomass from {settings.large_fish:g} cm",
        ),
        "typical_length": (np.exp(mean(np.log(midpoint), weight)), "cm", "typical length"),
    }
    quantiles = lengths.quantiles(numbers * weight, proportions)
    return {name: Variable(("year",), *parts) for name, parts in by_year.items()} | {
        "biomass_share": Variable(("biomass_share",), proportions, "1", "proportion of biomass"),
        "length_quantile": Variable(("year", "biomass_share"), quantiles, "cm", "length quantile"),
    }


def _weight_indicators(result: Result, numbers: Floats, settings: IndicatorSettings) -> dict[str, Variable]:
    """mizer's weight-based indicators, over the classes in `weight_range`."""
    weight, (low, high) = np.nan_to_num(result.array("weight")), settings.weight_range
    included = numbers * _within(weight, (low * (1 - SIZE_TOLERANCE), high * (1 + SIZE_TOLERANCE)))
    mass, winf = included * weight, result.array("asymptotic_weight")
    fish, biomass = included.sum(axis=2), mass.sum(axis=2)
    large_biomass = (mass * (weight > settings.large_weight * (1 + SIZE_TOLERANCE))).sum(axis=(1, 2))
    density = mass.sum(axis=1) / (result.array("size_upper") - result.array("size_lower"))
    slope, intercept, _ = _linear_regression(
        np.log(mass.sum(axis=1) / included.sum(axis=1)), np.log(density), density > 0
    )
    by_year = {
        "large_fish_proportion": (
            large_biomass / biomass.sum(axis=1),
            "1",
            f"proportion of biomass over {settings.large_weight:g} g",
        ),
        "mean_weight_in_range": (biomass.sum(axis=1) / fish.sum(axis=1), "g", "mean weight"),
        "mean_winf_by_number": (fish @ winf / fish.sum(axis=1), "g", "mean W∞ by number"),
        "mean_winf_by_biomass": (biomass @ winf / biomass.sum(axis=1), "g", "mean W∞ by biomass"),
        "biomass_spectrum_slope": (slope, "1", "biomass spectrum slope"),
        "biomass_spectrum_intercept": (intercept, "ln(g/g)", "biomass spectrum intercept"),
    }
    return {
        name: Variable(("year",), values, unit, f"{meaning}, {low:g} to {high:g} g")
        for name, (values, unit, meaning) in by_year.items()
    }


def _catch_indicators(result: Result, rows: slice | list[int], settings: IndicatorSettings) -> dict[str, Variable]:
    """The mean weight in the catch, and the catch by L∞ group."""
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


def _predation_indicators(result: Result, lengths: Lengths, settings: IndicatorSettings) -> dict[str, Variable]:
    """M2 at length, its maximum, and the regression of ln M2 on ln weight."""
    numbers = result.array("numbers")[-1]
    m2 = mortality_at_length(result, lengths)[result.array("cause") == "predation"].sum(axis=0)
    weight = lengths.by_class(numbers * np.nan_to_num(result.array("weight"))) / lengths.by_class(numbers)
    slope, intercept, _ = _linear_regression(np.log(weight), np.log(m2), _within(lengths.midpoints, settings.m2_range))
    return {
        "m2": Variable(("length_class",), m2, "1/yr", "predation mortality"),
        "m2_max": Variable((), np.asarray(np.fmax.reduce(m2)), "1/yr", "maximum predation mortality"),
        "m2_slope": Variable((), slope, "1", "slope of ln M2 on ln weight"),
        "m2_intercept": Variable((), intercept, "ln(1/yr)", "intercept of ln M2 on ln weight"),
    }


def _within(values: Floats, bounds: Sequence[float]) -> Flags:
    return (values >= bounds[0]) & (values <= bounds[1])


def _linear_regression(x: Floats, y: Floats, in_range: Flags) -> tuple[Floats, Floats, Floats]:
    """The slope, intercept and r² of a least-squares line along the last axis, fitted to finite points `in_range`.

    All three are NaN with fewer than `MIN_REGRESSION_POINTS` points. r² is also NaN if `y` is constant.
    """
    is_fitted_point = in_range & np.isfinite(x) & np.isfinite(y)
    mean_x, mean_y = (
        np.where(is_fitted_point, values, 0.0).sum(axis=-1) / is_fitted_point.sum(axis=-1) for values in (x, y)
    )
    dx, dy = (
        np.where(is_fitted_point, x - mean_x[..., None], 0.0),
        np.where(is_fitted_point, y - mean_y[..., None], 0.0),
    )
    xx, xy, yy = (dx * dx).sum(axis=-1), (dx * dy).sum(axis=-1), (dy * dy).sum(axis=-1)
    count = is_fitted_point.sum(axis=-1)
    xx = np.where(count >= MIN_REGRESSION_POINTS, xx, np.nan)
    yy = np.where(yy > count * (1e-14 * mean_y) ** 2, yy, np.nan)  # a smaller sum of squares is rounding error
    return np.asarray(xy / xx), np.asarray(mean_y - xy / xx * mean_x), np.asarray(xy**2 / (xx * yy))


def _quadratic_coefficient(x: Floats, y: Floats, in_range: Flags) -> Floats:
    """The coefficient of x² in a least-squares quadratic along the last axis, fitted to finite points `in_range`.

    It is the slope of `y` on the part of x² that a line in `x` does not explain (the Frisch-Waugh-Lovell theorem).
    It is NaN unless there are more points than the three that any quadratic fits exactly.
    """
    is_fitted_point = in_range & np.isfinite(x) & np.isfinite(y)
    slope, intercept, _ = _linear_regression(x, x**2, is_fitted_point)
    coefficient, _, _ = _linear_regression(x**2 - slope[..., None] * x - intercept[..., None], y, is_fitted_point)
    return np.where(is_fitted_point.sum(axis=-1) > MIN_REGRESSION_POINTS, coefficient, np.nan)
