"""Summary statistics of a result, for `summary.json`, the terminal and the report."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fishcomm.analysis.indicators import final_indicators
from fishcomm.engine.result import Result
from fishcomm.engine.yearly_series import every_year
from fishcomm.support.arrays import Flags, Floats
from fishcomm.support.errors import warn
from fishcomm.support.forms import form_name

SUMMARY_FORMAT = 1
FLAT_SERIES_RATIO = 1.001  # a series whose maximum over its minimum is no more than this counts as flat


def summarise(result: Result) -> dict[str, Any]:
    """The summary as plain data that JSON can hold. A value that is not a finite number is None."""
    summary: dict[str, Any] = {
        "format": SUMMARY_FORMAT,
        "fishcomm_version": result.version,
        "scenario": result.about.name,
        "solver": form_name(type(result.solver)) or type(result.solver).__name__,
        "seed": result.seed,
    }
    if "numbers" in result:
        summary |= _community_summary(result)
    return dict(json_safe(summary | dict(result.findings) | {"notes": result.about.notes}))


def averaged_years(result: Result) -> Flags:
    """A mask of the saved years that means are taken over: the scenario's averaging period, or else all years."""
    years, about = result.array("year"), result.about
    first = years[0] if about.mean_from is None else about.mean_from
    last = years[-1] if about.mean_to is None else about.mean_to
    is_averaged: Flags = (years >= first) & (years <= last)
    return is_averaged if is_averaged.any() else np.ones(len(years), dtype=bool)


def main_period(series: Floats, years_apart: float = 1.0) -> float:
    """The dominant period in years, from the highest peak of the periodogram.

    It is NaN if the series is flat, has fewer than 8 points, or covers fewer than two such periods.
    """
    if len(series) < 8 or series.max() <= FLAT_SERIES_RATIO * series.min():
        return math.nan
    power = np.abs(np.fft.rfft(series - series.mean()))[1:]
    cycles = 1 + int(power.argmax())
    return len(series) * years_apart / cycles if cycles >= 2 else math.nan


def json_safe(value: Any) -> Any:
    """The value in JSON's types, with None for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): json_safe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_safe(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _community_summary(result: Result) -> dict[str, Any]:
    """Means and final values by species and in total, the final indicators, and the variation in abundance."""
    indicators, saved, result = final_indicators(result), result, every_year(result)
    years, is_averaged = result.array("year"), averaged_years(result)
    if len(years) <= years[-1] - years[0]:
        warn("This result holds only the years that save_every kept, so its means miss the others. Run it again.")
    abundance, catch = result.array("abundance"), result.array("catch")
    has_catch = is_averaged & ~np.isnan(catch[:, 0])
    means = {
        "mean_abundance": abundance[is_averaged].mean(axis=0),
        "mean_biomass_g": result.array("biomass")[is_averaged].mean(axis=0),
        "mean_ssb_g": result.array("ssb")[is_averaged].mean(axis=0),
        "mean_catch_g": catch[has_catch].mean(axis=0) if has_catch.any() else np.full(catch.shape[1], np.nan),
    }
    if "fleet_landings" in saved:  # the yearly series of a run that saves only some years lack them
        for name in ("landings", "discards"):
            is_known = name in result and has_catch.any()
            means[f"mean_{name}_g"] = result.array(name)[has_catch].mean(axis=0) if is_known else catch[0] * np.nan
    final_values = {
        "final_abundance": abundance[-1],
        "final_biomass_g": result.array("biomass")[-1],
        "final_ssb_g": result.array("ssb")[-1],
    }
    total = abundance[is_averaged].sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        percent = 100 * means["mean_abundance"] / total.mean()
        max_to_min = total.max() / total.min() if len(total) > 1 else math.nan
    columns = {"share_percent": percent} | means | final_values
    return {
        "first_year": years[0],
        "last_year": years[-1],
        "mean_from": years[is_averaged][0],
        "mean_to": years[is_averaged][-1],
        "species": [
            {"name": name} | {key: values[index] for key, values in columns.items()}
            for index, name in enumerate(result.array("species"))
        ],
        "total": {key: values.sum() for key, values in (means | final_values).items()},
        "indicators": {name: variable.data for name, variable in indicators.items() if not variable.dims},
        "abundance_swing": max_to_min,
        "main_period_years": main_period(total, years[1] - years[0] if len(years) > 1 else 1),
    }
