"""Plots of a sweep's variables against its parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishcomm.analysis.sweep import Sweep
from fishcomm.report.plots import style
from fishcomm.report.plots.lines import Line, label_of, line_plot
from fishcomm.report.plots.palette import Palette
from fishcomm.report.plots.parameter_labels import parameter_label
from fishcomm.report.plots.species import SpeciesSelection
from fishcomm.report.units import as_drawn, with_unit
from fishcomm.support.errors import InputError, unknown
from fishcomm.support.scalars import python_arguments

MAX_SIZES = 8


@python_arguments
def sweep_curves(
    swept: Sweep,
    variable: str = "total_biomass",
    *,
    at: Mapping[str, Any] | None = None,
    log: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """Plot a variable against the first swept parameter, with a line for each species, size or value of a second.

    Of more than eight length classes, eight are drawn unless `at` selects them.

    Parameters
    ----------
    swept : Sweep
        The result of `sweep`.
    variable : str
        The variable of the sweep to draw.
    at : dict, optional
        Labels to select along any dimension, such as `{"species": ["cod", "sprat"]}`.
    log : bool
        Whether the amounts are on a logarithmic axis.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> swept = fc.sweep("pope-key", {"fishing.effort": [0.5, 1]}, workers=1)
    >>> figure = fc.plots.sweep_curves(swept, "ssb")
    """
    data, palette = select(swept, variable, at), Palette.of(swept)
    free_keys = [key for key in swept.keys if key in data.dims]
    if not free_keys or data.ndim > 2:
        raise InputError(
            f"{variable} has the dimensions {data.dims}. Use `at` to leave one parameter and at most one other."
        )
    data = data.transpose(free_keys[0], ...)
    lines: list[Line] = [(variable, data.values, style.line_of(0))]
    title = fixed_labels(swept, data, palette)
    if "species" in data.coords and not data["species"].ndim:
        lines = [(variable, data.values, palette.line(data["species"].item()))]
    if data.ndim == 2 and data.dims[1] == "species":
        selection = SpeciesSelection.of(swept, data["species"].values.tolist())
        species_values = data.drop_duplicates("species").reindex(species=selection.names).values.T
        selection = selection.largest(np.nansum(species_values, axis=1))
        lines, title = selection.lines(species_values), selection.title(title)
    elif data.ndim == 2:
        lines, by = (
            _lines_across(swept, data, user_selected=data.dims[1] in (at or {})),
            dimension_label(swept, data.dims[1], palette),
        )
        omission_note = f", {len(lines)} of {data.shape[1]}" * (len(lines) < data.shape[1])
        title = "; ".join(
            filter(None, [f"Lines: {by}{omission_note}" if len(lines) != 1 else f"{by} = {lines[0][0]}", title])
        )
    x_label, y_label = dimension_label(swept, free_keys[0], palette), label_of(swept.variables[variable], swept)
    return line_plot(data[free_keys[0]].values, lines, title, x_label, y_label, log=log, ax=ax)


def _lines_across(swept: Sweep, data: Any, *, user_selected: bool) -> list[Line]:
    line_coordinate = data[data.dims[1]]
    labels = line_coordinate.values.tolist()
    if line_coordinate.dtype.kind in "UO":
        all_labels = swept.array(line_coordinate.name).tolist()
        indices = style.largest(np.nansum(data.values, axis=0), style.MAX_NAMED).tolist()
        styles = [style.line_of(all_labels.index(labels[index])) for index in indices]
    else:
        indices = np.flatnonzero(data.notnull().any(data.dims[0]).values).tolist()
        if not user_selected and len(indices) > MAX_SIZES:
            spread = np.geomspace if line_coordinate.name == "length_class" else np.linspace
            indices = [indices[i - 1] for i in np.unique(spread(1, len(indices), MAX_SIZES).round().astype(int))]
        styles = [
            {"color": colour, "linestyle": style.DASHES[rank % 3]}  # as neighbouring shades are close
            for rank, colour in enumerate(style.size_colours(len(indices)))
        ]
        labels = [f"{label:g}" for label in labels]
    return [
        (labels[index], data.values[:, index], line_style) for index, line_style in zip(indices, styles, strict=True)
    ]


@python_arguments
def sweep_contours(
    swept: Sweep, variable: str = "total_biomass", *, at: Mapping[str, Any] | None = None, ax: Axes | None = None
) -> Figure:
    """Plot contours of a variable over two numeric parameters. Failed runs are blank.

    Parameters
    ----------
    swept : Sweep
        The result of `sweep`.
    variable : str
        The variable of the sweep to draw.
    at : dict, optional
        One label along each of the variable's other dimensions.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fishcomm as fc
    >>> grid = {"fishing.effort": [0.5, 1], "life_history.mortality.ratio": [0.7, 0.9]}
    >>> swept = fc.sweep("pope-key", grid, workers=1)
    >>> figure = fc.plots.sweep_contours(swept)
    """
    data, palette = select(swept, variable, at), Palette.of(swept)
    if data.ndim != 2 or any(data[dim].dtype.kind in "UO" or data.sizes[dim] < 2 for dim in data.dims):
        raise InputError(
            f"Contours need two dimensions of two or more numbers, and {variable} has {dict(data.sizes)}. "
            "Pick labels with `at`, or use sweep_curves."
        )
    data = data.sortby(list(data.dims))
    x, y = (data[dim] for dim in data.dims)
    if ax is None:
        (ax,) = style.new_plot(3.6, left=0.8)
    title = "; ".join(filter(None, [label_of(swept.variables[variable], swept), fixed_labels(swept, data, palette)]))
    style.label_axes(
        ax, title, dimension_label(swept, x.name, palette), dimension_label(swept, y.name, palette), grid=""
    )
    if data.max() > data.min():
        filled = ax.contourf(x.values, y.values, data.values.T, levels=10, cmap="viridis")
        ax.contour(filled, colors="w", linewidths=0.4, linestyles="-")
        bar = ax.figure.colorbar(filled, ax=ax, format=style.Numbers(), fraction=0.16, pad=0.03)
        bar.ax.tick_params(labelsize=style.SMALL)
    else:
        style.write_in_panel(ax, f"{float(data.max()):.4g} throughout" if data.notnull().any() else "Nothing to show")
    return style.figure_of(ax)


def select(swept: Sweep, variable: str, at: Mapping[str, Any] | None) -> Any:
    """The variable in display units, with the labels in `at` selected."""
    valid_names = [name for name in swept.dataset.data_vars if name != "failure"]
    if variable not in valid_names:
        raise unknown("variable in this sweep called", variable, map(str, valid_names))
    data = swept.dataset[variable].copy(data=as_drawn(swept.variables[variable], swept).data)
    for dim, labels in (at or {}).items():
        if dim not in data.dims:
            raise unknown(f"dimension of {variable} called", dim, map(str, data.dims))
        try:
            data = data.sel({dim: labels})
        except (KeyError, ValueError):
            raise unknown(dim, str(labels), map(str, data[dim].values)) from None
    return data


def dimension_label(swept: Sweep, dim: str, palette: Palette) -> str:
    if dim in swept.keys:
        return parameter_label(dim, swept.inputs, palette)
    return with_unit(dim.replace("_", " ").replace("linf", "L∞"), swept.variables[dim].unit)


def fixed_labels(swept: Sweep, data: Any, palette: Palette) -> str:
    """Title text for the dimensions that `at` has fixed at one label."""
    return "; ".join(
        f"{style.short(palette.label(label.item()))} only"
        if dim == "species"
        else f"{dimension_label(swept, dim, palette)} = {label.item()}"
        for dim, label in data.coords.items()
        if label.ndim == 0
    )
