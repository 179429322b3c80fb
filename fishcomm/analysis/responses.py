"""How a model's own processes respond when some fish of a result's mean state are made more or less abundant."""

from collections.abc import Callable, Sequence

import numpy as np

from fishcomm.analysis.summary import averaged_years
from fishcomm.engine.allocation import block_name
from fishcomm.engine.binding import Binding, bind
from fishcomm.engine.layout import Layout
from fishcomm.engine.process import Process, applies, cause_of, memory_of, name_of
from fishcomm.engine.result import Result
from fishcomm.engine.state import FACTORS, PUBLISHED, Clock
from fishcomm.support.arrays import Flags, Floats
from fishcomm.support.errors import InputError


class MeanState:
    """A result's mean numbers over its averaging years, with its community and processes as in the last of them."""

    def __init__(self, result: Result) -> None:
        if "numbers" not in result:
            raise InputError("This result has no numbers of fish. Give one from time stepping or a steady state.")
        years = averaged_years(result) & ~np.isnan(result.array("numbers")).all(axis=(1, 2))
        if not years.any():
            raise InputError("None of the averaged years was run, so there is no mean. Run at least one more year.")
        self.layout = Layout(result.community)
        self.numbers: Floats = np.nan_to_num(result.array("numbers")[years].mean(axis=0))
        self._clock = Clock(int(result.array("year")[years][-1]), result.scheduler.steps_per_year, result.seed or 0)
        self._processes = [process for process in result.scheduler.processes if applies(process, result.community)]
        self._arrays = {"numbers": self.numbers.copy()}
        if "resource" in result.variables:
            self._arrays["resource"] = result.array("resource_numbers")[years].mean(axis=0)
        self._memory = {
            name_of(process): {key: result.array(block_name(process, key))[years].mean(axis=0) for key in memory}
            for process in self._processes
            if (memory := memory_of(process)) and "encounter" in process.writes  # the stock of a food
        }
        for process in self._processes:
            if kinds := [kind for kind in process.writes if kind in PUBLISHED]:
                outputs = _evaluate(self._bind(process))
                for kind in kinds:
                    combine, neutral = (np.multiply, 1.0) if kind in FACTORS else (np.add, 0.0)
                    self._arrays[kind] = combine(self._arrays.get(kind, neutral), outputs[kind])

    def predation_mortality(self, scaled: Flags, multiples: Floats) -> Floats:
        """M2 in 1/yr as `[multiple, species, class]`, with the numbers of the `scaled` classes multiplied."""
        return self._response("hazard", "predation", lambda each: cause_of(each) == "predation", scaled, multiples)

    def recruits(self, scaled: Flags, multiples: Floats) -> Floats:
        """Recruits a year as `[multiple, species]`, with the numbers of the `scaled` classes multiplied."""
        return self._response("recruits", "recruitment", lambda _: True, scaled, multiples)

    def _response(
        self, kind: str, meaning: str, is_wanted: Callable[[Process], bool], scaled: Flags, multiples: Floats
    ) -> Floats:
        bindings: Sequence[Binding] = [
            self._bind(process) for process in self._processes if kind in process.writes and is_wanted(process)
        ]
        if not bindings:
            raise InputError(f"This result's model has no {meaning} process. Give the result of one that has.")
        responses = []
        for multiple in multiples:
            self._arrays["numbers"][...] = self.numbers * np.where(scaled, multiple, 1.0)
            responses.append(np.sum([_evaluate(binding)[kind] for binding in bindings], axis=0))
        return np.array(responses)

    def _bind(self, process: Process) -> Binding:
        means = self._memory.get(name_of(process))
        memory = means and {key: np.array(mean) for key, mean in means.items()}
        return bind(process, self.layout, self._clock, self._arrays, 1 / self._clock.steps_per_year, memory=memory)


def _evaluate(binding: Binding) -> dict[str, Floats]:
    for call in binding.calls:
        call()
    return dict(binding.out.arrays)
