"""All that a run carries from one year into the next, as named blocks of one vector."""

import math
from collections.abc import Iterable

import attrs
import numpy as np

from fishcomm.engine.layout import Layout
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import InputError

NUMBERS, RESOURCES, LAST_CATCH = "numbers", "resource_numbers", "last_year_catch"
BY_STAGE = ("species", "stage")  # the dimensions of an array of fish, by age or size class
BY_BIN = ("resource", "resource_bin")  # the dimensions of an array of resources, by weight bin
BY_FLEET = ("fleet", "species")


def shape_of(dims: tuple[str, ...], layout: Layout) -> tuple[int, ...]:
    if not dims:
        return ()
    if dims == BY_FLEET:
        return len(layout.community.fleets), layout.shape[0]
    return (layout.shape if dims[0] == "species" else layout.community.resource_grid.capacity.shape)[: len(dims)]


@attrs.frozen(eq=False)
class Block:
    """One array of the state. A result holds it under `name`, with the year before its `dims`."""

    name: str
    dims: tuple[str, ...]
    unit: str
    meaning: str
    initial: Floats | float = 0.0


class StateVector:
    """`values` holds the blocks end to end, fish and then resources first. `state[name]` is a view of one."""

    def __init__(self, layout: Layout, blocks: Iterable[Block]) -> None:
        self.blocks: dict[str, Block] = {}
        self.slices: dict[str, slice] = {}
        shapes, size = {}, 0
        for block in blocks:
            if block.name in self.blocks:
                raise InputError(f"Two parts of the state are called {block.name!r}. Rename a process or its memory.")
            self.blocks[block.name], shapes[block.name] = block, shape_of(block.dims, layout)
            self.slices[block.name] = slice(size, size := size + math.prod(shapes[block.name]))
        self.values = np.empty(size)
        self._views = {name: self.values[self.slices[name]].reshape(shape) for name, shape in shapes.items()}
        for name, block in self.blocks.items():
            self._views[name][...] = block.initial

    def __getitem__(self, name: str) -> Floats:
        return self._views[name]
