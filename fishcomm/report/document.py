"""A self-contained HTML page of tables and pictures, independent of what they show."""

import base64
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

from fishcomm.support.errors import InputError, warn

if TYPE_CHECKING:
    from fishcomm.report.tables.text import TextTable

MAX_VECTOR_POINTS = 60_000  # a figure with more points is smaller if its lines are rasterised


@attrs.frozen
class Picture:
    """An image for a page. `address` is its `data:` URL, or `problem` says why it could not be drawn."""

    title: str
    caption: str
    address: str = ""
    problem: str = ""


@attrs.frozen
class Section:
    title: str
    tables: "Sequence[TextTable]" = ()
    pictures: Sequence[Picture] = ()
    notes: Sequence[str] = ()


@attrs.frozen(kw_only=True)
class Page:
    """The contents of an HTML report. All text is escaped when the page is rendered."""

    title: str
    description: str = ""
    source: str = ""
    facts: Sequence[tuple[str, str]] = ()
    notes: Sequence[str] = ()
    sections: Sequence[Section] = ()

    def html(self) -> str:
        nonempty_sections = [
            section for section in self.sections if section.tables or section.pictures or section.notes
        ]
        return template("page.html").render(page=self, sections=nonempty_sections)


def picture(title: str, caption: str, draw: Callable[[], Figure]) -> Picture:
    """Draw a figure for embedding. If that fails, the picture holds the reason, and an unexpected failure warns."""
    with warnings.catch_warnings(), _default_plot_settings():
        # The browser renders an SVG's text, and has fonts that matplotlib lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        try:
            return Picture(title, caption, address=_data_address(draw()))
        except InputError as error:
            return Picture(title, caption, problem=str(error))
        except Exception as error:
            problem = f"{type(error).__name__}: {error}"
    warn(f"The figure {title!r} could not be drawn ({problem}), so the report lacks it.")
    return Picture(title, caption, problem=problem)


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
