"""Counts the weight of each prey that each predator eats, while a model runs."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fishcomm.engine.compiled_model import ActiveProcess, CompiledModel, Task

PredatorsAndPrey = Sequence[tuple[int, int]]  # pairs of species' indices


class DietCounter:
    """Adds M2 × prey biomass × the time step to `eaten`, for each pair. Predators share M2 as their search rates do.

    This is the rate of feeding as each step begins, which is what stomachs show.
    """

    def __init__(self, model: CompiledModel, processes: Sequence[ActiveProcess], pairs: PredatorsAndPrey) -> None:
        self.pairs, self.eaten, self._model = pairs, np.zeros(len(pairs)), model
        self._processes = [each for each in processes if pairs and "hazard" in each.process.writes]
        self._predator, self._prey = np.array(pairs, dtype=int).reshape(-1, 2).T

    def among(self, tasks: Sequence[Task]) -> list[Task]:
        """The tasks, with a count after each that gives predation mortality."""
        extended = []
        for task in tasks:
            counts = [Task([partial(self._count, each)], task.when) for each in self._processes if each is task.process]
            extended += [task, *counts]
        return extended

    def _count(self, process: ActiveProcess) -> None:
        if not process.out.predation:
            return
        biomass = self._model.numbers * self._model.layout.weight
        terms, pressure = process.out.predation.by_stage(biomass), np.zeros_like(biomass)
        terms.preferences.over_predators(terms.search_rate, pressure)()
        lost = process.out.hazard * biomass / self._model.clock.steps_per_year
        per_pressure = np.divide(lost, pressure, out=np.zeros_like(lost), where=pressure > 0)
        for predator in set(self._predator.tolist()):
            own, at = np.zeros_like(biomass), self._predator == predator
            own[predator] = terms.search_rate[predator]
            terms.preferences.over_predators(own, pressure)()
            self.eaten[at] += (pressure * per_pressure).sum(axis=1)[self._prey[at]]
