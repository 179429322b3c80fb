"""The replacement curves of Gislason et al. 2008, Eqs 1 to 18, in plain NumPy over all species at once."""

import numpy as np

STEP = 0.25


def net_reproductive_rates(n, i, h_dem, h_pel, e_pel):
    """R for the 35 demersal and then the 9 pelagic species."""
    edges = np.arange(0.5, 4.01, STEP)
    age = ((10 * edges) ** 0.46 - 5**0.46) / (0.064 * 0.46) / 365  # in mm and days
    settlers = 0.435 * 0.074 * np.exp(-((0.1 + h_pel * (edges[:-1] + STEP / 2) ** n) * np.diff(age)).sum())
    demersal, pelagic = np.arange(10.0, 181, 5)[:, None], np.arange(10.0, 51, 5)[:, None]
    return settlers * np.append(
        _eggs_per_settler(demersal, 3.15 * demersal**-0.64, h_dem * demersal**i, n),
        _eggs_per_settler(pelagic, 0.38 * (pelagic / 32.1) ** e_pel, h_pel, n),
    )


def _eggs_per_settler(linf, k, h, n):
    lower = np.arange(4, linf.max(), STEP)
    middle = lower + STEP / 2
    z = 0.1 + h * middle**n + 0.7 * (1 + 0.0035 * (linf - 70)) / (1 + np.exp(0.2 * (0.33 * linf - middle)))
    passing = (np.maximum(linf - lower - STEP, 0) / np.maximum(linf - lower, STEP)) ** (z / k)
    leaving = np.cumprod(passing, axis=1)
    entering = np.hstack([np.ones_like(linf), leaving[:, :-1]])
    return (0.5 * 997 * 0.01 * middle**3 * (middle >= 0.72 * linf**0.93) * (entering - leaving) / z).sum(axis=1)
