"""A sensitivity analysis: one at a time, or global."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fishcomm.analysis.sensitivity import Sensitivity
from fishcomm.engine.labelled import Variable
from fishcomm.io.csv_out import write_csv
from fishcomm.report.document import Page, Section, picture
from fishcomm.report.plots.sensitivity import sensitivity_bars
from fishcomm.report.tables.text import TextTable, text_table
from fishcomm.report.units import as_drawn

if TYPE_CHECKING:
    import xarray as xr

HEADLINES = ("total_biomass", "total_ssb", "total_catch", "large_fish_indicator", "net_reproductive_rate")
MAX_SHOWN = 8
IN_OUTPUT_UNITS = ("base", "value", "mu", "mu_star", "mu_star_margin", "sigma")
HEADINGS = {"key": "parameter", "key_value": "parameter value", "base": "baseline", "value": "perturbed", "mu": "μ"}
HEADINGS |= {"mu_star": "μ*", "mu_star_margin": "μ* margin", "sigma": "σ"}
TITLES = {"index": "Rosland's sensitivity index", "morris": "Morris's elementary effects", "sobol": "Sobol' indices"}


def write(found: Sensitivity, folder: Path) -> dict[str, Any]:
    header, rows = _rows(found.dataset)
    write_csv(folder / "sensitivity.csv", header, rows)
    return found._attributes() | {"indices": [dict(zip(header, row, strict=True)) for row in rows]}


def page(found: Sensitivity) -> Page:
    pictures = [picture(name, "", partial(sensitivity_bars, found, name)) for name in _shown(found)]
    return Page(
        title=f"Sensitivity: {found.about.heading}",
        facts=[(name.replace("_", " "), str(value)) for name, value in found._attributes().items()],
        sections=[Section("Indices", tables(found), pictures)],
    )


def tables(found: Sensitivity) -> list[TextTable]:
    shown, count = _shown(found), len(found.array("output"))
    header, rows = _rows(found.dataset.sel(output=shown))
    scaled_columns = [header.index(name) for name in IN_OUTPUT_UNITS if name in header]
    for row in rows:
        one = as_drawn(Variable((), np.ones(()), row[1], row[0]), found)
        row[1] = one.unit * (one.unit != "1")
        for column in scaled_columns:
            row[column] = float(f"{row[column] * float(one.data):.4g}")
    note = f"{len(shown)} of {count} outputs; sensitivity.csv has them all." if len(shown) < count else ""
    return [
        text_table(TITLES[found.method], [HEADINGS.get(name, name.replace("_", " ")) for name in header], rows, note)
    ]


def _shown(found: Sensitivity) -> list[str]:
    outputs = found.array("output").tolist()
    headlines = [name for name in HEADLINES if name in outputs]
    return headlines if headlines and len(outputs) > MAX_SHOWN else outputs[:MAX_SHOWN]


def _rows(found: "xr.Dataset") -> tuple[list[str], list[list[Any]]]:
    along, settings = ("run", ["factor", "key_value"]) if "run" in found.dims else ("key", ["low", "high"])
    header = ["output", "unit", "key", *settings, *map(str, found.data_vars)]
    frame = found.to_dataframe(dim_order=["output", along]).reset_index()
    return header, [list(row) for row in frame[header].itertuples(index=False)]
