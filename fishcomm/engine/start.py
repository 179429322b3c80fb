"""Starting a run from a state that a result has saved."""

import attrs
import numpy as np

from fishcomm.engine.compiled_model import CompiledModel
from fishcomm.engine.layout import Layout
from fishcomm.engine.recorder import STAGE_MEANINGS
from fishcomm.engine.result import Result
from fishcomm.engine.state_vector import BY_FLEET, LAST_CATCH, NUMBERS, Block
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError


@attrs.frozen
class Start:
    """A saved state to go on from: that of `result` at the start of `year`, by default its last."""

    result: Result
    year: int | None = None

    @property
    def row(self) -> int:
        years = self.result.array("year").tolist()
        if self.year is not None and self.year not in years:
            gap_note = "" if len(years) == years[-1] - years[0] + 1 else ", though not all of those between"
            raise InputError(f"The result has no year {self.year}. It holds {years[0]} to {years[-1]}{gap_note}.")
        return len(years) - 1 if self.year is None else int(years.index(self.year))

    def put_into(self, model: CompiledModel) -> None:
        """Copy the saved state into the model. Any other block, species or resource keeps the values that it has."""
        layout, result = model.layout, self.result
        by_size = layout.community.stages == "size"
        if result.variables["stage"].meaning != STAGE_MEANINGS[layout.community.stages] or (
            by_size and tuple(result.array("size_group")) != layout.community.grid.names
        ):
            raise InputError("The result has other age or size classes than this community, so it cannot be the start.")
        row = self.row
        for block in model.state.blocks.values():
            if (saved := self._saved(block, row)) is not None:
                self._put_block(block, saved, model.state[block.name], layout)

    def _saved(self, block: Block, row: int) -> Floats | None:
        result = self.result
        if block.name in result:
            if (dims := result.variables[block.name].dims[1:]) != block.dims:
                raise InputError(
                    f"The result has {block.name!r} by {dims}, and this run has it by {block.dims}. "
                    "Keep the memory's dims, or give it a new name."
                )
            return np.asarray(result.array(block.name)[row])
        if block.name == LAST_CATCH and "catch" in result:  # the run had no need of it
            years = result.array("year")
            if "steady_state" in result.findings:
                return np.asarray(result.array("catch")[row])
            if row and years[row - 1] == years[row] - 1:
                return np.asarray(result.array("catch")[row - 1])
        return None

    def _put_block(self, block: Block, saved: Floats, values: Floats, layout: Layout) -> None:
        if not block.dims:
            values[...] = saved
            return
        if not values.size or not saved.size:
            return
        if block.dims == BY_FLEET:
            self._put_by_fleet(saved, values, layout)
            return
        by_species, rows = block.dims[0] == "species", dict(zip(self.result.array(block.dims[0]), saved, strict=True))
        names = layout.community.names if by_species else [resource.name for resource in layout.community.resources]
        for index, name in enumerate(names):
            if (earlier := rows.get(name)) is None:
                continue
            if block.name == NUMBERS:
                values[index] = _resized_numbers(earlier, layout, index)
            elif earlier.shape == values.shape[1:]:
                values[index] = earlier
            elif by_species:  # the longest-lived species has changed, and with it the number of stages
                values[index, : len(earlier)] = earlier[: values.shape[1]]
            else:
                raise InputError(f"The result has {name!r} on other bins. Keep its smallest weight.")

    def _put_by_fleet(self, saved: Floats, values: Floats, layout: Layout) -> None:
        names = [fleet.name for fleet in layout.community.fleets], layout.community.names
        shared = [
            np.intersect1d(ours, self.result.array(dim).tolist(), return_indices=True)[1:]
            for ours, dim in zip(names, BY_FLEET, strict=True)
        ]
        here, there = (np.ix_(*indices) for indices in zip(*shared, strict=True))
        values[here] = saved[there]


def _resized_numbers(saved: Floats, layout: Layout, species: int) -> Floats:
    row = np.zeros(max(len(saved), layout.shape[1]))
    row[: len(saved)] = saved
    if row[layout.stop[species] :].any() or row[: layout.first[species]].any():
        raise InputError(
            f"The result has {layout.community.names[species]!r} in stages that the species no longer has. "
            "Keep its growth and lifespan, or give it a new name and initial_numbers."
        )
    return row[: layout.shape[1]]
