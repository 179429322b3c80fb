"""Pope et al. 2006, Eqs 1 to 7, solved as the paper did: a damped iteration on M2, in plain NumPy."""

import numpy as np


def steady_state(effort, tau, phi, theta, rho, damping, tolerance=1e-10, passes=20_000):
    """The mean numbers by species and 1 cm class, and the passes taken; None for the numbers if it did not settle."""
    linf, length = np.arange(10.0, 131, 10)[:, None], np.arange(5.0, 130)
    k, weight, live = 4.5 * linf**-0.6667, 0.01 * length**3, length < linf
    fishing = effort * (1 - 0.0035 * (linf - 70)) / (1 + np.exp(0.2 * (0.33 * linf - length)))
    other = fishing + tau * k
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = np.where(live, np.log((linf - length) / (linf - length - 1)) / k, np.inf)
    spawning = weight * (length > 0.5 * linf) / 1e3  # thousand tonnes for each million fish
    ratio = 3 * np.log(length[:, None] / length)
    attack = 2e-13 * 1e6 * length[:, None] ** 2 * np.exp(-0.5 * ((ratio - 5) / 1.699) ** 2)
    log_m2 = np.full(len(length), np.log(0.1))
    for taken in range(1, passes + 1):
        z = other + np.exp(log_m2)
        survival = np.exp(-z * crossing)
        entering = np.ones_like(survival)
        entering[:, 1:] = np.cumprod(survival[:, :-1], axis=1)
        per_recruit = entering * (1 - survival) / z
        ssb_per_recruit = (per_recruit * spawning).sum(axis=1, keepdims=True)
        numbers = per_recruit * np.exp((rho + theta * np.log(linf) + phi * np.log(ssb_per_recruit)) / (1 - phi))
        change = np.log(numbers.sum(axis=0) @ attack) - log_m2
        if np.abs(change).max() < tolerance:
            return 1e6 * numbers, taken
        log_m2 += damping * change
    return None, passes


def for_scenario(scenario, damping, **options):
    species = scenario.community.species[0]
    curve, effort = species.recruitment, scenario.scheduler["fishing"].effort
    return steady_state(effort, species.mortality.ratio, curve.phi, curve.theta, curve.rho, damping, **options)
