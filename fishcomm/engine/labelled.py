"""Arrays with dimensions and units, which become an xarray dataset only when one is asked for."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
from numpy.typing import NDArray

from fishcomm.support.displayed import Displayed
from fishcomm.support.errors import InputError, unknown

if TYPE_CHECKING:
    import xarray as xr


class Variable(NamedTuple):
    """One labelled array of a result. It is a coordinate if its name is its only dimension.

    Parameters
    ----------
    dims : tuple of str
        The name of each axis.
    data : ndarray
        The values.
    unit : str
        Their unit, such as "g".
    meaning : str
        A short description, which plots use as a label.

    Examples
    --------
    >>> import fishcomm as fc
    >>> fc.Variable(("year",), fc.load_scenario("pope-key").run().array("year"), "yr").dims
    ('year',)
    """

    dims: tuple[str, ...]
    data: NDArray[Any]
    unit: str = ""
    meaning: str = ""


def checked_variables(variables: Mapping[str, Variable]) -> Mapping[str, Variable]:
    for name, variable in variables.items():
        if not isinstance(variable, Variable) or getattr(variable.data, "ndim", None) != len(variable.dims):
            raise InputError(
                f"The variable {name!r} is not labelled. Give Variable(dims, array, unit), with a name for each axis, "
                'as in Variable(("year",), values, "°C").'
            )
    return variables


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)
class LabelledArrays(Displayed):
    """The base of the result classes that hold named arrays with dimensions and units."""

    variables: Mapping[str, Variable] = attrs.field(converter=checked_variables)

    def __contains__(self, name: str) -> bool:
        return name in self.variables

    def array(self, name: str) -> NDArray[Any]:
        """One variable as a NumPy array, without the cost of building the dataset.

        Parameters
        ----------
        name : str
            The variable's name, such as "biomass".
        """
        if name not in self.variables:
            raise unknown("variable called", name, self.variables)
        return self.variables[name].data

    @cached_property
    def dataset(self) -> "xr.Dataset":
        """All the variables, as an `xarray.Dataset` with units."""
        return as_dataset(self.variables, self._attributes()).set_coords(self._coordinates())

    def _attributes(self) -> dict[str, Any]:
        return {}

    def _coordinates(self) -> list[str]:
        """Return the names of the coordinate variables that are not dimensions."""
        return []


def as_dataset(variables: Mapping[str, Variable], attributes: Mapping[str, Any]) -> "xr.Dataset":
    import xarray as xr  # slow to import, and not needed by most runs of an ensemble

    def described(variable: Variable) -> tuple[tuple[str, ...], NDArray[Any], dict[str, str]]:
        labels = {"units": variable.unit, "long_name": variable.meaning}
        return variable.dims, variable.data, {key: text for key, text in labels.items() if text}

    return xr.Dataset({name: described(variable) for name, variable in variables.items()}, attrs=attributes)
