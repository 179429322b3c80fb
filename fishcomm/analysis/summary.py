"""The few numbers that sum a result up, for `summary.json`, the terminal and the report."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fishcomm.analysis.indicators import final_indicators
from fishcomm.engine.result import Result
from fishcomm.support.arrays import Flags, Floats
from fishcomm.support.forms import form_name

SUMMARY_FORMAT = 1
LEAST_SWING = 1.001  # a series that varies by less has no period worth the name


def summarise(result: Result) -> dict[str, Any]:
    """Plain data that JSON can hold. What is not a finite number is None."""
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
    """The saved years that means are taken over: those that the scenario names, if the run has any of them."""
    years, about = result.array("year"), result.about
    first = years[0] if about.mean_from is None else about.mean_from
    last = years[-1] if about.mean_to is None else about.mean_to
    chosen: Flags = (years >= first) & (years <= last)
    return chosen if chosen.any() else np.ones(len(years), dtype=bool)


def main_period(series: Floats, years_apart: float = 1.0) -> float:
    """The period, in years, of the highest peak of the periodogram; NaN unless it fits twice into the series."""
    if len(series) < 8 or series.max() <= LEAST_SWING * series.min():
        return math.nan
    power = np.abs(np.fft.rfft(series - series.mean()))[1:]
    cycles = 1 + int(power.argmax())
    return len(series) * years_apart / cycles if cycles >= 2 else math.nan


def json_safe(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): json_safe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_safe(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _community_summary(result: Result) -> dict[str, Any]:
    years, chosen = result.array("year"), averaged_years(result)
    abundance, catch = result.array("abundance"), result.array("catch")
    fished = chosen & ~np.isnan(catch[:, 0])
    means = {
        "mean_abundance": abundance[chosen].mean(axis=0),
        "mean_biomass_g": result.array("biomass")[chosen].mean(axis=0),
        "mean_ssb_g": result.array("ssb")[chosen].mean(axis=0),
        "mean_catch_g": catch[fished].mean(axis=0) if fished.any() else np.full(catch.shape[1], np.nan),
    }
    finals = {
        "final_abundance": abundance[-1],
        "final_biomass_g": result.array("biomass")[-1],
        "final_ssb_g": result.array("ssb")[-1],
    }
    total = abundance[chosen].sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = 100 * means["mean_abundance"] / total.mean()
        swing = total.max() / total.min()
    columns = {"share_percent": share} | means | finals
    return {
        "first_year": years[0],
        "last_year": years[-1],
        "mean_from": years[chosen][0],
        "mean_to": years[chosen][-1],
        "species": [
            {"name": name} | {key: values[index] for key, values in columns.items()}
            for index, name in enumerate(result.array("species"))
        ],
        "total": {key: values.sum() for key, values in (means | finals).items()},
        "indicators": {name: held.data for name, held in final_indicators(result).items() if not held.dims},
        "abundance_swing": swing,
        "main_period_years": main_period(total, years[1] - years[0] if len(years) > 1 else 1),
    }
