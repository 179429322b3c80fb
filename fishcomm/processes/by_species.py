"""Parameters of a process that are one curve for all species, or a curve for each species by name."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fishcomm.community.fleet import BySpecies, as_curves
from fishcomm.community.fleet import check_curves as check_curves
from fishcomm.engine.layout import Layout
from fishcomm.support.arrays import Floats
from fishcomm.support.errors import located, unknown
from fishcomm.support.forms import part


def curves_field(unit: str, **options: Any) -> Any:
    """A field that holds a curve or a number for all species, or a mapping from species to either."""
    return part("curve", unit=unit, converter=as_curves, **options)


def evaluated(curves: BySpecies, layout: Layout, role: str, most: float = np.inf) -> Floats:
    """`[species, stage]` values of the curves, and 0 for a species that a mapping does not name."""
    if not isinstance(curves, Mapping):
        return layout.curves(role, lambda _: curves, most)
    with located(role):
        for name in curves:
            if name not in layout.community.names:
                raise unknown("species", name, layout.community.names)
    return layout.curves(role, lambda species: curves.get(species.name), most)
