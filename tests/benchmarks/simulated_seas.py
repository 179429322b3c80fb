"""Seas from an age-structured model that shares no code with fishcomm, and few of the fit's assumptions.

It has a plus group, a constant or Lorenzen M, Ricker or Beverton-Holt recruitment, catch weights at mid-year, and
selectivities and an M that the fit is not told.
"""

import numpy as np
import pandas as pd

AGES, FIRST_YEAR = np.arange(1, 21), 1980


def logistic(length, half, spread):
    return 1 / (1 + np.exp(-np.log(19) * (length - half) / (spread * half)))


def simulated_stock(name, years, random):
    linf = np.exp(random.uniform(np.log(18), np.log(130)))
    k = 3.15 * linf**-0.64 * random.lognormal(0, 0.2)
    lmat = 0.72 * linf**0.93 * random.lognormal(0, 0.08)
    length, mid_length = (linf * -np.expm1(-k * (AGES + part)) for part in (0, 0.5))
    weight, mature = 0.01 * length**3, logistic(length, lmat, 0.25)
    m = np.clip(1.4 * k, 0.12, 0.8) * random.lognormal(0, 0.2) * (lmat / length) ** random.choice([0, 1])
    fished, surveyed = (logistic(length, lmat * random.lognormal(np.log(x), 0.15), 0.3) for x in (0.9, 0.6))

    def per_recruit(z):
        numbers = np.exp(z - z.cumsum())
        numbers[-1] /= -np.expm1(-z[-1])
        return numbers

    recruits, steepness = 1e11 / 0.01 / lmat**3 * random.lognormal(0, 1), random.uniform(0.55, 0.9)
    numbers = recruits * per_recruit(m)
    unfished, is_ricker = numbers @ (weight * mature), random.random() < 0.3
    peak, start = random.uniform(0.3, 0.8), random.uniform(0.2, 0.7)
    trend = peak * np.interp(
        np.arange(-30, years), [0, random.uniform(10, 30), years], [start, 1, random.uniform(0.3, 1)]
    )
    sd, deviation, wander, rows = random.uniform(0.35, 0.7), 0.0, 0.0, []
    for year, level in enumerate(trend, FIRST_YEAR - 30):
        wander = 0.7 * wander + random.normal(0, 0.15)
        f = level * np.exp(wander) * fished
        z, ssb = m + f, numbers @ (weight * mature)
        catch = (numbers * -np.expm1(-z) * f / z) @ (0.01 * mid_length**3)
        indices = [(numbers * np.exp(-z * time)) @ (weight * surveyed) for time in (0.2, 0.8)]
        rows.append(
            (year, name, ssb / 1e6, f.max(), catch / 1e6, *(1e-9 * np.array(indices) * random.lognormal(0, 0.3, 2)))
        )
        s, deviation = ssb / unfished, 0.4 * deviation + random.normal(0, sd)
        beverton_holt = 4 * steepness * s / (1 - steepness + s * (5 * steepness - 1))
        expected = s * (5 * steepness) ** (1.25 * (1 - s)) if is_ricker else beverton_holt
        survivors = numbers * np.exp(-z)
        numbers = np.concatenate([[recruits * expected * np.exp(deviation - sd**2 / 1.68)], survivors[:-1]])
        numbers[-1] += survivors[-1]
    history = pd.DataFrame(rows[30:], columns=["year", "species", "ssb_t", "f", "catch_t", "spring", "autumn"])
    return {"species": name, "linf": linf, "k": k, "lmat": lmat, "a": 0.01, "b": 3.0}, history


def simulated_sea(stocks, seed, years=40):
    """The three tables, as the arguments of `fit`, and the true SSB."""
    random = np.random.default_rng(seed)
    species, histories = zip(*(simulated_stock(f"stock {n + 1}", years, random) for n in range(stocks)), strict=True)
    history = pd.concat(histories, ignore_index=True)
    survey = history.melt(["year", "species"], ["spring", "autumn"], "survey", "index")
    survey["timing"] = survey.survey.map({"spring": 0.2, "autumn": 0.8})
    tables = {"species": pd.DataFrame(species), "catch": history[["year", "species", "catch_t"]], "survey": survey}
    return tables, history[["year", "species", "ssb_t", "f"]]
