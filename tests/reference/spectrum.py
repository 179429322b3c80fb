"""mizer's rates and step in plain NumPy, with the preferences as dense arrays."""

import numpy as np

from fishcomm.engine.energy_budgets import EnergyBudgets
from fishcomm.engine.layout import Layout


def run(community, steps, dt=0.1):
    """The fish and the semichemostat resources after some steps, with Beverton-Holt recruitment and constant effort."""
    layout, grid = Layout(community), community.resource_grid
    budget, w, live = EnergyBudgets.of(layout), community.grid.size, layout.live
    kernel = np.array([community.size_rule_of(s)(w[:, None] / grid.weight) for s in community.species])
    theta = np.array([community.interaction_of(s) for s in community.species])
    other = layout.curves("mortality", lambda s: s.mortality)
    for fleet in community.fleets:
        other += fleet.effort * layout.fill(map(fleet.mortality_per_effort, community.fish))
    most = np.array([s.recruitment.maximum for s in community.species])
    rate = np.array([r.renewal * grid.weight**r.renewal_exponent for r in community.resources])
    n, resource = layout.initial_numbers(), grid.initial.copy()
    for _ in range(steps):
        prey = budget.resource_interaction @ resource
        prey[:, grid.below :] += theta @ n
        encounter = budget.search * (kernel @ (prey * grid.weight)[:, :, None])[:, :, 0]
        unsatiated = budget.max_consumption / (encounter + budget.max_consumption)
        surplus = np.maximum(budget.assimilation[:, None] * unsatiated * encounter - budget.metabolism, 0)
        pressure = ((unsatiated * budget.search * n)[:, None, :] @ kernel)[:, 0]
        z, leaving = other + theta.T @ pressure[:, grid.below :], surplus * (1 - budget.to_reproduction) / layout.width
        eggs = budget.eggs_per_gram * (surplus * budget.to_reproduction * n).sum(axis=1)
        inflow = np.zeros(len(n))
        for j in range(n.shape[1]):
            inflow = np.where(layout.first == j, eggs / (1 + eggs / most), inflow)
            n[:, j] = live[:, j] * (n[:, j] + inflow * dt) / (1 + dt * (leaving[:, j] + z[:, j]))
            inflow = leaving[:, j] * n[:, j]
        turnover = rate + budget.resource_interaction.T @ pressure
        resource = rate * grid.capacity / turnover + (resource - rate * grid.capacity / turnover) * np.exp(
            -turnover * dt
        )
    return n, resource
