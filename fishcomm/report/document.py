"""A self-contained HTML page of tables and pictures, independent of what they show."""

import base64
import hashlib
import io
import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import cache
from typing import TYPE_CHECKING, Any

import attrs
import jinja2
import matplotlib
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fishcomm.report.charts.chart import Chart
from fishcomm.report.charts.encoding import as_json, scripts
from fishcomm.support.errors import InputError, warn

if TYPE_CHECKING:
    from fishcomm.report.tables.text import TextTable

MAX_VECTOR_POINTS = 60_000  # a figure with more points is smaller if its lines are rasterised


@attrs.frozen
class Picture:
    """A figure for a page: an image's `data:` URL in `address`, a `chart` as JSON, or the `problem` that stopped it."""

    title: str
    caption: str
    address: str = ""
    problem: str = ""
    chart: str = ""
    wide: bool = False


@attrs.frozen
class Section:
    title: str
    tables: "Sequence[TextTable]" = ()
    pictures: Sequence[Picture] = ()
    notes: Sequence[str] = ()


@attrs.frozen(kw_only=True)
class Page:
    """The contents of an HTML report. All text is escaped when the page is rendered.

    It leads with the `answer`, a few sentences, and the `key_figures`, each a name and a value. The sections follow,
    each with its pictures before its tables. The description, source, `facts` and `notes` close the page.
    """

    title: str
    answer: Sequence[str] = ()
    key_figures: Sequence[tuple[str, str]] = ()
    description: str = ""
    source: str = ""
    facts: Sequence[tuple[str, str]] = ()
    notes: Sequence[str] = ()
    sections: Sequence[Section] = ()

    def html(self) -> str:
        nonempty_sections = [
            section for section in self.sections if section.tables or section.pictures or section.notes
        ]
        has_charts = any(picture.chart for section in self.sections for picture in section.pictures)
        needed = scripts() if has_charts else ()
        return template("page.html").render(
            page=self, sections=nonempty_sections, scripts=needed, allowed=" ".join(map(_digest, needed)) or "'none'"
        )


def picture(title: str, caption: str, draw: Callable[[], Figure | Chart]) -> Picture:
    """Draw a figure or a chart for a page. If that fails, the picture holds the reason, and a bug also warns."""
    with warnings.catch_warnings(), _default_plot_settings():
        # The browser renders an SVG's text, and has fonts that matplotlib lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        try:
            drawn = draw()
            if isinstance(drawn, Chart):
                return Picture(title, f"{caption} {drawn.note}".strip(), chart=as_json(drawn), wide=drawn.is_wide)
            return Picture(title, caption, address=_data_address(drawn))
        except InputError as error:
            return Picture(title, caption, problem=str(error))
        except Exception as error:
            problem = f"{type(error).__name__}: {error}"
    warn(f"The figure {title!r} could not be drawn ({problem}), so the report lacks it.")
    return Picture(title, caption, problem=problem)


@cache
def _digest(script: str) -> str:
    """The name by which a page's security policy allows this script, and no other."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _default_plot_settings() -> AbstractContextManager[None]:
    """Return a context in which the user's matplotlib settings do not apply, so that a report looks the same to all."""
    defaults: Any = {name: value for name, value in matplotlib.rcParamsDefault.items() if name != "backend"}
    return matplotlib.rc_context(defaults)


def _data_address(figure: Figure) -> str:
    """The figure as an SVG `data:` URL."""
    lines = [line for ax in figure.axes for line in (*ax.lines, *ax.collections)]
    if sum(map(_points_in, lines)) > MAX_VECTOR_POINTS:
        for line in lines:
            line.set_rasterized(True)
    image = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "fishcomm", "svg.image_inline": True}):
        figure.savefig(image, format="svg", dpi=180, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"


def _points_in(line: object) -> int:
    if isinstance(line, LineCollection):
        return sum(map(len, line.get_paths()))
    return len(line.get_path()) if isinstance(line, Line2D) else 0


@cache
def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fishcomm.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(name)
