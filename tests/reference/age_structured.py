"""Martínez Murillo 2001 in plain NumPy: vectorised over species and ages, with a Python loop over the years.

It covers what the paper does: growth by table, links from larger groups to smaller, and no other deaths.
"""

import numpy as np

from tests.reference import kernels


def run(community, years, coefficient=3.504, exponent=0.82, capacity=1e10):
    """The yearly outputs, by the names that fishcomm gives them. Flows have no row for the last state."""
    names = [group.name for group in community.size_groups]
    size = np.array([group.size for group in community.size_groups], dtype=float)
    stop = np.array([species.last_age for species in community.species])
    ages = np.arange(1, stop.max() + 1)
    live = ages <= stop[:, None]
    group = np.zeros(live.shape, dtype=int)
    maturity, fecundity = np.zeros((2, *live.shape))
    for i, species in enumerate(community.species):
        group[i, : stop[i]] = np.repeat(np.arange(len(names)), [species.growth.years.get(name, 0) for name in names])
        maturity[i] = ages >= species.maturity.age
        fecundity[i] = np.array([species.fecundity.values.get(name, 0) for name in names])[group[i]]
    weight, rows = size[group], np.arange(len(stop))
    cell = (group * len(stop) + rows[:, None]).ravel()  # each cohort's place in a [group, species] array
    prey_wanted = np.zeros((len(names), len(names)))  # [prey, predator]
    for link in community.links:
        predator, prey = names.index(link.predator), names.index(link.prey)
        prey_wanted[prey, predator] = link.preference * coefficient * size[predator] ** exponent / size[prey]
    eaten_groups = np.flatnonzero(prey_wanted.any(axis=1))[::-1]

    numbers = np.zeros((years + 1, *live.shape))
    recruits = np.zeros((years, len(stop)))
    deaths, death_biomass = np.zeros((2, years, 2, len(stop)))
    numbers[0] = live
    for year in range(years):
        fish = np.bincount(cell, numbers[year].ravel(), len(names) * len(stop)).reshape(len(names), -1)
        hunting, dying = fish.sum(axis=1), np.zeros_like(fish)
        for g in eaten_groups:
            demand = prey_wanted[g] @ hunting
            dying[g] = kernels.proportion_eaten(fish[g], demand)
            hunting[g] *= hunting[g] / (hunting[g] + demand)
        eaten = numbers[year] * dying[group, rows[:, None]]
        survivors = numbers[year] - eaten
        recruits[year] = kernels.offspring(survivors, maturity, fecundity, capacity, round_up=True)
        numbers[year + 1, :, 1:] = survivors[:, :-1] * live[:, 1:]
        numbers[year + 1, :, 0] = recruits[year]
        deaths[year, 0], death_biomass[year, 0] = kernels.sum_births_and_deaths(eaten, weight)
        deaths[year, 1] = survivors[rows, stop - 1]
    death_biomass[:, 1] = deaths[:, 1] * weight[rows, stop - 1]
    abundance, biomass, ssb = kernels.weighted_totals(numbers, weight, maturity)
    return {
        "numbers": numbers,
        "abundance": abundance,
        "biomass": biomass,
        "ssb": ssb,
        "recruits": recruits,
        "deaths": deaths,
        "death_biomass": death_biomass,
        "eaten": death_biomass[:, 0],
    }


def disagreement(result, twin):
    """The largest difference in any output, relative to the largest value that the species has in it that year."""
    worst = 0.0
    for name, expected in twin.items():
        found = result.array(name)[: len(expected)]
        within_species = {"numbers": 2, "deaths": 1, "death_biomass": 1}.get(name, ())
        scale = np.maximum(expected.max(axis=within_species, keepdims=True), 1e-300)
        worst = np.maximum(worst, (np.abs(found - expected) / scale).max())
    return float(worst)
