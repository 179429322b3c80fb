"""The page's tables, as HTML in which every name is text."""

import math
from collections.abc import Iterable, Sequence
from html import escape

from fishcomm.explorer.view import View
from fishcomm.report.tables.text import format_value
from fishcomm.report.units import with_unit

LEAST_CHANGE = 0.05  # percent; a smaller change is not shown


def number_text(value: float) -> str:
    return format_value(value, below=1e10)


def change_text(now: float, baseline: float) -> str:
    """The relative change, such as "+12.5%", or nothing if it is negligible or undefined."""
    percent = 100 * (now - baseline) / abs(baseline) if baseline else math.nan
    if not abs(percent) >= LEAST_CHANGE:
        return ""
    return f"{percent:+.1f}%" if percent < 1000 else f"×{now / baseline:.3g}"


def species_table(now: View, baseline: View, labels: Sequence[str]) -> str:
    """Each species' biomass and yield, with their changes from the baseline."""
    header, rows = ["Species"], [[label] for label in labels]
    for name, values in now.amounts.items():
        header += [now.histories[name].y_label, "Change"]
        for row, value, before in zip(rows, values.tolist(), baseline.amounts[name].tolist(), strict=True):
            row += [number_text(value), change_text(value, before)]
    return _table("species", header, rows)


def indicator_table(now: View, baseline: View) -> str:
    """The community's indicators beside the baseline's, without those that are undefined in both."""
    rows = []
    for name, indicator in now.indicators.items():
        value, before = float(indicator.data), float(baseline.indicators[name].data)
        if math.isfinite(value) or math.isfinite(before):
            label = with_unit(indicator.meaning, indicator.unit)
            rows.append([label, number_text(value), number_text(before), change_text(value, before)])
    return _table("indicators", ["Indicator", "Now", "Baseline", "Change"], rows)


def _table(name: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    return f'<table class="{name}">{line("th", header)}{"".join(line("td", row) for row in rows)}</table>'
