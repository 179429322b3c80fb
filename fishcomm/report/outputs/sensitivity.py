"""A sensitivity analysis: one at a time, or global."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fishcomm.analysis.sensitivity import Sensitivity
from fishcomm.engine.labelled import Variable
from fishcomm.io.csv_out import write_csv
from fishcomm.report.charts import sensitivity as charts
from fishcomm.report.document import Page, Section, picture
from fishcomm.report.names import in_words
from fishcomm.report.tables.text import TextTable, text_table
from fishcomm.report.units import Unit, as_drawn, with_unit
from fishcomm.report.wording import amount, number, signed_percent

if TYPE_CHECKING:
    import xarray as xr

MAIN_OUTPUTS = ("total_biomass", "total_ssb", "total_catch", "large_fish_indicator", "net_reproductive_rate")
MAX_OUTPUTS_SHOWN, MAX_OUTPUTS_DESCRIBED = 8, 3
COLUMNS_IN_OUTPUT_UNITS = ("base", "value", "mu", "mu_star", "mu_star_margin", "sigma")
HEADINGS = {"key": "parameter", "key_value": "parameter value", "base": "baseline", "value": "perturbed", "mu": "μ"}
HEADINGS |= {"mu_star": "μ*", "mu_star_margin": "μ* margin", "sigma": "σ"}
TITLES = {"index": "Rosland's sensitivity index", "morris": "Morris's elementary effects", "sobol": "Sobol' indices"}


def write(indices: Sensitivity, folder: Path) -> dict[str, Any]:
    header, rows = _rows(indices.dataset)
    write_csv(folder / "sensitivity.csv", header, rows)
    return indices._attributes() | {"indices": [dict(zip(header, row, strict=True)) for row in rows]}


def page(indices: Sensitivity) -> Page:
    units = dict(zip(indices.array("output").tolist(), indices.array("unit").tolist(), strict=True))
    pictures = [
        picture(_label(name), "", partial(charts.indices, indices, name, _display_unit(indices, name, units[name])))
        for name in _outputs_to_show(indices)
    ]
    return Page(
        title=f"Sensitivity: {indices.about.heading}",
        answer=_answer(indices),
        key_figures=[("Parameters", str(len(set(indices.array("key"))))), ("Outputs", f"{len(units):,}")],
        facts=[(name.replace("_", " "), str(value)) for name, value in indices._attributes().items()],
        sections=[Section("Indices", tables(indices), pictures)],
    )


def tables(indices: Sensitivity) -> list[TextTable]:
    output_names, count = _outputs_to_show(indices), len(indices.array("output"))
    header, rows = _rows(indices.dataset.sel(output=output_names))
    scaled_columns = [header.index(name) for name in COLUMNS_IN_OUTPUT_UNITS if name in header]
    for row in rows:
        unit = _display_unit(indices, row[0], row[1])
        row[1] = unit.name
        for column in scaled_columns:
            row[column] = unit.rounded(row[column])
    note = f"{len(output_names)} of {count} outputs; sensitivity.csv has them all." if len(output_names) < count else ""
    return [
        text_table(TITLES[indices.method], [HEADINGS.get(name, name.replace("_", " ")) for name in header], rows, note)
    ]


def _outputs_to_show(indices: Sensitivity) -> list[str]:
    outputs = indices.array("output").tolist()
    headlines = [name for name in MAIN_OUTPUTS if name in outputs]
    return headlines if headlines and len(outputs) > MAX_OUTPUTS_SHOWN else outputs[:MAX_OUTPUTS_SHOWN]


def _rows(indices: "xr.Dataset") -> tuple[list[str], list[list[Any]]]:
    row_dimension, settings = ("run", ["factor", "key_value"]) if "run" in indices.dims else ("key", ["low", "high"])
    header = ["output", "unit", "key", *settings, *map(str, indices.data_vars)]
    frame = indices.to_dataframe(dim_order=["output", row_dimension]).reset_index()
    return header, [list(row) for row in frame[header].itertuples(index=False)]


def _answer(indices: Sensitivity) -> list[str]:
    """For each of the first outputs, the parameter to which it is most sensitive."""
    sentences = []
    for output in _outputs_to_show(indices)[:MAX_OUTPUTS_DESCRIBED]:
        found, label = indices.dataset.sel(output=output), _label(output)
        size = np.abs(found[charts.MAIN_INDEX[indices.method]].values)
        if not (size > 0).any():
            sentences.append(f"{label} has no index above 0: it does not vary, or some runs lack it.")
            continue
        top = found.isel({found["key"].dims[0]: np.nanargmax(size)})
        if indices.method == "index":
            change = signed_percent(top["ratio"].item() - 1)
            detail = f"multiplying it by {top['factor'].item():g} changes the output by {change}"
            detail += f", an index of {number(top['index'].item())}"
        elif indices.method == "sobol":
            detail = f"its total effect is {top['total'].item():.2f} ± {top['total_margin'].item():.2f} of the variance"
        else:
            unit = _display_unit(indices, output, top["unit"].item())
            detail = f"its mean absolute effect over its range is {amount(top['mu_star'].item(), unit)}"
        sentences.append(f"{label} is most sensitive to {top['key'].item()}: {detail}.")
    return sentences


def _label(output: str) -> str:
    return with_unit(in_words(output), "") if output in MAIN_OUTPUTS else output


def _display_unit(indices: Sensitivity, output: str, stored_unit: str) -> Unit:
    one = as_drawn(Variable((), np.ones(()), stored_unit, output), indices)
    return Unit(one.unit * (one.unit != "1"), 1 / float(one.data))
