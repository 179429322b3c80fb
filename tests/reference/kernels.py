"""Each compiled kernel in plain NumPy. Arrays are `[species, stage]`, and nothing is changed in place."""

import numpy as np


def die(numbers, hazards, dt):
    """The survivors, and the deaths by cause."""
    total = hazards.sum(axis=0)
    proportion = np.divide(hazards, total, out=np.zeros_like(hazards), where=total > 0)
    return numbers * np.exp(-total * dt), -numbers * np.expm1(-total * dt) * proportion


def move_up(numbers, proportion, stop):
    """The numbers after `proportion` of each stage has moved on, and those of each species that left its last."""
    numbers, last = numbers.copy(), (np.arange(len(stop)), stop - 1)
    parts = np.maximum(1, np.ceil(proportion.max(axis=1, keepdims=True)))
    old_age_deaths = np.zeros(len(stop))
    for part in range(int(parts.max())):
        leaving = numbers * (proportion / parts) * (part < parts)
        numbers -= leaving
        old_age_deaths += leaving[last]
        leaving[last] = 0
        numbers[:, 1:] += leaving[:, :-1]
    return numbers, old_age_deaths


def enter(numbers, recruits, first):
    numbers = numbers.copy()
    numbers[np.arange(len(first)), first] += recruits
    return numbers


def offspring(numbers, maturity, fecundity, capacity, round_up):
    """Martínez Murillo 2001, Eq. 7."""
    spawners = numbers * maturity
    young = capacity / (spawners.sum(axis=1) + capacity) * (spawners * fecundity).sum(axis=1)
    return np.where(numbers.any(axis=1), np.maximum(1, np.ceil(young)), 0) if round_up else young


def proportion_eaten(fish, demand):
    """Eq. 6 in one size group: the proportion of each species that is eaten, given the demand that it faces."""
    total = fish.sum()
    deaths = (fish * demand / (total + demand)).sum()
    if deaths == 0:
        return np.zeros_like(fish)
    exposure = np.divide(demand, demand + (total - fish), out=np.zeros_like(fish), where=demand > 0)
    return exposure * deaths / (fish * exposure).sum()


def predation(numbers, weight, wanted, in_group, preference):
    """Eqs 5 and 6 for any links: the proportion of each cohort that is eaten.

    `in_group` is `[species, stage, group]`, and `preference` is `[predator, its group, prey, its group]`.
    """
    fish, biomass, appetite = (np.einsum("ij,ijg->ig", numbers * each, in_group) for each in (1, weight, wanted))
    present = biomass.sum(axis=0) > 0
    total = np.where(present, fish.sum(axis=0), 1.0)
    fish_per_gram = np.divide(total, biomass.sum(axis=0), out=np.zeros_like(total), where=present)
    survival = np.ones_like(fish)
    for _ in range(100_000):
        demand = np.einsum("ig,igkh->kh", appetite * survival, preference) * fish_per_gram
        before, survival = survival, np.sqrt(survival * total / (total + demand))
        if np.abs(survival / before - 1).max() < 1e-14:
            break
    dying = np.stack(
        [proportion_eaten(fish[:, g], demand[:, g]) if present[g] else fish[:, g] for g in range(len(total))]
    )
    return np.einsum("gi,ijg->ij", dying, in_group)


def fishing(effort, per_effort):
    """The hazard from each fleet. `effort` ends in `[fleet]`, and `per_effort` is `[fleet, species, stage]`."""
    return effort[..., None, None] * per_effort


def by_fleet(efforts, per_effort, weight, numbers, caught):
    """The catch `[year, fleet, species]` and the yield rate `[year, species]`."""
    own = fishing(efforts, per_effort)
    total = own.sum(axis=1, keepdims=True)
    proportion = np.divide(own, total, out=np.zeros_like(own), where=total > 0)
    return (proportion * (caught * weight)[:, None]).sum(axis=-1), (total[:, 0] * numbers * weight).sum(axis=-1)


def sum_births_and_deaths(deaths, weight):
    """Deaths in fish and in g, summed over the stages."""
    return deaths.sum(axis=-1), (deaths * weight).sum(axis=-1)


def weighted_totals(numbers, weight, maturity):
    """Abundance, biomass and spawning stock biomass."""
    biomass = numbers * weight
    return numbers.sum(axis=-1), biomass.sum(axis=-1), (biomass * maturity).sum(axis=-1)


def growing_baranov_catch(own_f, natural_mortality, leaving, numbers, weight):
    """As `baranov_catch`, with half a year of growth out of each class at the rate `leaving`."""
    z = own_f.sum(axis=0) + natural_mortality + 1e-6
    mean_numbers = [
        np.linalg.solve(np.diag(loss + moving) - np.diag(moving[:-1], -1), present)
        for loss, moving, present in zip(z / -np.expm1(-z), leaving / 2, numbers, strict=True)
    ]
    return (own_f * weight * mean_numbers).sum(axis=-1)


def baranov_catch(own_f, natural_mortality, biomass):
    """The catch `[fleet, species]` from each fleet's F, which is `[fleet, species, stage]`."""
    z = own_f.sum(axis=0) + natural_mortality + 1e-6
    return (own_f * biomass * -np.expm1(-z) / z).sum(axis=-1)


def quota(forecast, last_quota, last_catch, max_change):
    """The forecast catch, kept near last year's quota, or near last year's catch if there was no quota."""
    last = np.where(last_quota > 0, last_quota, last_catch)
    return np.where(last > 0, forecast.clip(last * (1 - max_change), last * (1 + max_change)), forecast)
