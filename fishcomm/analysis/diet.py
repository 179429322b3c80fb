"""What each species ate."""

from typing import TYPE_CHECKING

from fishcomm.analysis.food_web import yearly_flows
from fishcomm.engine.result import Result

if TYPE_CHECKING:
    import xarray as xr


def diet(result: Result, year: int | None = None) -> "xr.DataArray":
    """The g of fish eaten by `predator` and `prey` in one year, by default the last that was run."""
    import xarray as xr

    flows = yearly_flows(result, year)
    names = [str(name) for name in flows.nodes]
    return xr.DataArray(
        flows.eaten,
        dims=("predator", "prey"),
        coords={"predator": names, "prey": names, "year": flows.year},
        name="diet",
        attrs={"units": "g", "long_name": "weight eaten during the year"},
    )
