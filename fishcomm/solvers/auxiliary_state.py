"""The unknowns of an equilibrium besides fish and resources: memory, carried contributions and last year's catch."""

import numpy as np

from fishcomm.engine.compiled_model import CompiledModel
from fishcomm.engine.state_vector import LAST_CATCH
from fishcomm.support.arrays import Flags, Floats, Ints

SPIN_UP_YEARS = 30
NEGLIGIBLE = 1e-6  # of a value's scale


class AuxiliaryState:
    """Transforms each auxiliary value to `asinh(value / scale)`, which is like a logarithm but can pass through 0.

    The scales and a first guess come from a short spin-up. A value that has never been negative is not tried below
    0, since a process may use it as a mortality rate.
    """

    def __init__(self, model: CompiledModel) -> None:
        self._model, state = model, model.state
        self.has_catch = model.last_year.is_read
        derived = {block.name for block in model.scheme_blocks}
        names = [name for name in model.auxiliary if name not in derived]
        blocks = [state.slices[name] for name in (*[LAST_CATCH] * self.has_catch, *names)]
        self.cells: Ints = np.array([cell for block in blocks for cell in range(block.start, block.stop)], dtype=int)
        self._scale, self._signed = np.ones(len(self.cells)), state.values[self.cells] < 0
        if len(self.cells):
            peak = self._spin_up()
            for block in blocks:
                inside = (self.cells >= block.start) & (self.cells < block.stop)
                peak[inside] = np.maximum(peak[inside], NEGLIGIBLE * peak[inside].max(initial=0.0))
            self._scale = np.where(peak > 0, peak * np.where(self._signed, 1.0, 0.01), 1.0)

    def coordinates(self, values: Floats) -> Floats:
        """Return the transformed auxiliary values of a whole state vector."""
        auxiliary = values[self.cells]
        self._signed |= auxiliary < 0
        return np.arcsinh(auxiliary / self._scale)

    def values(self, x: Floats) -> Floats:
        """Return the auxiliary values that have the coordinates `x`."""
        return self._scale * np.sinh(self.admissible(x))

    def admissible(self, x: Floats) -> Floats:
        """Return `x`, clipped at 0 for the values that have never been negative."""
        return np.where(self._signed, x, np.maximum(x, 0.0))

    def can_vary(self, x: Floats) -> Flags:
        """Return which values can be perturbed in both directions."""
        return self._signed | (x > NEGLIGIBLE)

    def name_of(self, index: int) -> str:
        """Return the name of the block of the state vector that holds an auxiliary value."""
        return next(name for name, block in self._model.state.slices.items() if self.cells[index] < block.stop)

    def _spin_up(self) -> Floats:
        """Step the model for some years, and return the maximum magnitude of each auxiliary value."""
        model, values = self._model, self._model.state.values
        peak = np.abs(values[self.cells])
        model.numbers *= 1.05  # perturb, since at equilibrium a memory of change would hold only rounding errors
        for _ in range(SPIN_UP_YEARS):
            model.advance()
            peak = np.maximum(peak, np.abs(values[self.cells]))
            self._signed |= values[self.cells] < 0
            if not np.abs(values).max() < 1e50:
                break
        return peak
