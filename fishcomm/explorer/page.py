"""The page's widgets, for one browser tab. They pass settings to an `Exploration`, and show the state it gives."""

import re
import threading
from collections.abc import Callable, Iterable
from functools import partial
from html import escape
from typing import Any

import attrs
from bokeh import models
from bokeh.document import Document

from fishcomm.explorer.charts import Charts
from fishcomm.explorer.exploration import Exploration, State, message_of
from fishcomm.explorer.sliders import Slider, adjustable, fishing_sliders, overrides_of, parameter_slider
from fishcomm.explorer.tables import indicator_table, species_table
from fishcomm.explorer.worker import Worker
from fishcomm.report.plots.palette import Palette
from fishcomm.report.plots.style import COLOURS, FAINT, INK, MUTED

PAUSE = 0.6  # seconds for which the sliders must rest before the slow checks begin
MAX_DRAWING = 2.0  # seconds to wait for the browser to draw, which a hidden tab never does
KEY = "Rings and dashed lines are the baseline. The chosen species is blue."
TEMPLATE = """
{% block preamble %}
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:">
<link rel="icon" href="data:,">
{% endblock %}
"""
TEXT_STYLE = f"""
:host {{ color: {INK}; }} .bk-clearfix {{ width: 100%; overflow-wrap: anywhere; }}
h1 {{ font-size: 19px; margin: 0; }} p {{ margin: 0 0 2px; }}
pre {{ overflow: auto; max-height: 30em; margin: 0; }}
.note {{ color: {MUTED}; }} .problem {{ color: {COLOURS[2]}; font-weight: bold; }}
table {{ border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }}
td, th {{ padding: 2px 5px; border-bottom: 1px solid {FAINT}; text-align: right; overflow-wrap: normal; }}
td:first-child, th:first-child {{ text-align: left; }}
"""
CONTROLS_STYLE = f"""
:host {{ position: sticky; top: 0; z-index: 10; flex: 0 0 300px !important; max-height: 100vh; overflow-y: auto;
  box-sizing: border-box; padding: 6px; background: #f6f8fa; border: 1px solid {FAINT}; }}
@media (max-width: 700px) {{ :host {{ flex-basis: 100% !important; max-height: 42vh; }} }}
"""
# Tells the server when a state has been drawn, so that it sends no faster than the browser can draw.
ACKNOWLEDGE = "const sent = cb_obj.tags; requestAnimationFrame(() => setTimeout(() => { drawn.tags = sent }))"


class Page:
    """Fills `document` with the page, starting from `state`."""

    def __init__(self, document: Document, exploration: Exploration, state: State) -> None:
        self._document, self._exploration, self._worker = document, exploration, Worker()
        self._solved = self._shown = state  # the worker's latest, and the one on the page
        self._settings = state.settings  # as the widgets have them
        self._parameters = adjustable(exploration.scenario)
        self._sliders: dict[str, tuple[Slider, models.Slider]] = {}
        self._drawn = threading.Event()
        self._message = _text("message", styles={"min-height": "40px"})
        self._answer = _text("answer", visible=False)
        self._tables = _text("indicators"), _text("species table")
        scenario, view = exploration.scenario, state.now.view
        self._labels = list(map(Palette.of(scenario).label, scenario.community.names))
        self._charts = None
        if view:
            prey_labels = dict(zip(scenario.community.names, self._labels, strict=True))
            self._charts = Charts(view, self._labels, prey_labels, state.now.result)
            self._charts.amounts.selected.on_change("indices", self._tapped)
        self._root = self._layout()
        self._root.js_on_change("tags", models.CustomJS(args={"drawn": self._message}, code=ACKNOWLEDGE))
        self._message.on_change("tags", lambda attr, old, new: self._drawn.set())
        document.title, document.template = scenario.about.heading, TEMPLATE
        document.add_root(self._root)
        self._show(state)
        self._worker.submit("solve", self._check)

    def close(self) -> None:
        self._worker.close()

    def _layout(self) -> models.Row:
        about = self._exploration.scenario.about
        heading = _text("heading", text=f"<h1>{escape(about.heading)}</h1>")
        rows = [heading, self._message, self._answer]
        controls = self._controls()
        if charts := self._charts:
            rows += [_wrapped(charts.through_time, 330), _wrapped(charts.by_species, 330)]
            rows.append(_wrapped(charts.of_chosen, 280))
        rows += [_wrapped(self._tables, 330), _text("notes", text=_paragraphs(about.notes, "note"))]
        main = models.Column(children=rows, stylesheets=[":host { flex: 1 1 340px !important; min-width: 0; }"])
        styles = {"flex-wrap": "wrap", "align-items": "flex-start", "gap": "8px"}
        return models.Row(children=[controls, main], sizing_mode="stretch_width", styles=styles, name="page")

    def _controls(self) -> models.Column:
        scenario, modes = self._exploration.scenario, self._exploration.modes
        wide: dict[str, Any] = {"sizing_mode": "stretch_width"}
        mode = models.RadioButtonGroup(labels=list(modes), active=0, **wide)
        mode.on_change("active", lambda attr, old, new: self._request(mode=modes[new]))
        actions = {"Pin as baseline": self._pin, "Reset": self._reset, "Save scenario": self._save}
        buttons = [_button(label, action) for label, action in (actions | {"Show Python": self._python}).items()]
        sizes = [each.asymptotic_weight for each in scenario.community.species] if self._charts else [0.0]
        chosen = self._labels[sizes.index(max(sizes))]
        self._species = models.Select(title="Species", options=[*self._labels], value=chosen, **wide)
        self._species.visible = bool(self._charts)
        self._species.on_change("value", lambda attr, old, new: self._draw())
        self._picker = models.AutocompleteInput(
            title="Add a slider for any parameter",
            placeholder="Type part of its name",
            completions=list(self._parameters.index),
            search_strategy="includes",
            case_sensitive=False,
            max_completions=30,
            restrict=False,
            **wide,
        )
        self._picker.on_change("value", self._picked)
        sliders = [self._slider(each) for each in fishing_sliders(scenario, self._parameters)]
        self._slider_column = models.Column(children=[*sliders], **wide)
        children = [mode, _wrapped(buttons, 120), self._species, self._picker, self._slider_column]
        return models.Column(children=children, stylesheets=[CONTROLS_STYLE])

    def _slider(self, slider: Slider) -> models.Slider:
        widget = models.Slider(
            name=slider.key,
            title=re.sub(r"[$\\]", "\\g<0>\u2060", slider.title),  # a word joiner, so that no name is read as TeX
            start=slider.low,
            end=slider.high,
            step=slider.step,
            value=slider.value,
            format=models.PrintfTickFormatter(format="%.4g") if not 1e-4 <= slider.step < 1e4 else "0,0.[0000]",
            sizing_mode="stretch_width",
            margin=(3, 10),
            stylesheets=[".bk-slider-title { white-space: normal; overflow-wrap: anywhere; }"],
        )
        widget.on_change("value", lambda attr, old, new: self._moved())
        self._sliders[slider.key] = slider, widget
        return widget

    # What the user does. These run on the server's thread, and return at once.

    def _moved(self) -> None:
        values = {key: widget.value for key, (_, widget) in self._sliders.items()}
        self._request(overrides=overrides_of((slider for slider, _ in self._sliders.values()), values))

    def _pin(self) -> None:
        self._request(baseline=self._shown.settings.overrides)

    def _reset(self) -> None:
        for slider, widget in self._sliders.values():
            widget.value = slider.value

    def _picked(self, attr: str, old: str, key: str) -> None:
        if not key:
            return
        try:
            widget = self._sliders[key][1] if key in self._sliders else None
            widget = widget or self._slider(parameter_slider(self._parameters, key))
        except ValueError as error:
            self._message.text = _paragraphs([message_of(error)], "problem")
            return
        self._slider_column.children = [widget, *(each for each in self._slider_column.children if each is not widget)]
        self._picker.value = ""
        self._say(self._shown.now.warnings)

    def _tapped(self, attr: str, old: list[int], indices: list[int]) -> None:
        if indices:
            self._species.value = self._labels[indices[0]]

    def _python(self) -> None:
        is_open = self._answer.visible and self._answer.text.startswith("<pre>")
        self._answer.update(text=self._script(), visible=not is_open)

    def _save(self) -> None:
        self._worker.submit("save", partial(self._write, self._shown))

    def _request(self, **changes: Any) -> None:
        self._settings = attrs.evolve(self._settings, **changes)
        self._worker.submit("solve", self._solve)

    # The computing. These run on the worker's thread, and touch no widget.

    def _solve(self) -> None:
        self._solved = self._exploration.after(self._solved, self._settings)
        self._drawn.clear()
        self._later(partial(self._show, self._solved))
        self._drawn.wait(MAX_DRAWING)
        self._check()

    def _check(self) -> None:
        if not self._solved.problem and self._worker.stays_idle(PAUSE):
            try:
                found = self._exploration.checked(self._solved)
            except Exception as error:
                found = (*self._solved.now.warnings, f"A new run with these values fails: {message_of(error)}")
            if found != self._solved.now.warnings:
                self._later(partial(self._say, found))

    def _write(self, state: State) -> None:
        try:
            text = _paragraphs([self._exploration.save(state.settings)], "saved")
        except Exception as error:
            text = _paragraphs([f"Nothing was saved. {message_of(error)}"], "problem")
        self._later(partial(self._answer.update, text=text, visible=True))

    def _later(self, update: Callable[[], None]) -> None:
        """Have the server's thread make a change to the page, unless its tab has been closed."""
        if self._document.session_context and not self._worker.closed:
            self._document.add_next_tick_callback(update)

    # Showing a state.

    def _show(self, state: State) -> None:
        self._shown = state
        if not state.problem:
            self._draw()
        self._say(state.now.warnings)
        if self._answer.text.startswith("<pre>"):
            self._answer.text = self._script()
        self._root.tags = [sum(self._root.tags) + 1]

    def _draw(self) -> None:
        now, baseline = self._shown.now, self._shown.baseline
        if self._charts and now.view and baseline.view:
            self._charts.show(now.view, baseline.view, self._labels.index(self._species.value))
            texts = indicator_table(now.view, baseline.view), species_table(now.view, baseline.view, self._labels)
        else:
            texts = tuple(  # type: ignore[assignment]
                f"<b>{title}</b><pre>{escape(str(each.result))}</pre>"
                for title, each in (("Now", now), ("Baseline", baseline))
            )
        for table, text in zip(self._tables, texts, strict=True):
            table.text = text

    def _say(self, warnings: Iterable[str]) -> None:
        state = self._shown
        problem = [f"{state.problem} The page still shows the last values that could be solved."] * bool(state.problem)
        description = self._exploration.description(state.settings) + f" {KEY}" * bool(self._charts)
        self._message.text = (
            _paragraphs(problem, "problem")
            + _paragraphs((f"Warning: {each}" for each in warnings), "warning")
            + _paragraphs([description], "note")
        )

    def _script(self) -> str:
        return f"<pre>{escape(self._exploration.python(self._shown.settings))}</pre>"


def _text(name: str, **options: Any) -> models.Div:
    return models.Div(name=name, disable_math=True, sizing_mode="stretch_width", stylesheets=[TEXT_STYLE], **options)


def _paragraphs(texts: Iterable[str], kind: str) -> str:
    return "".join(f'<p class="{kind}">{escape(text)}</p>' for text in texts)


def _button(label: str, action: Callable[[], None]) -> models.Button:
    button = models.Button(label=label, sizing_mode="stretch_width")
    button.on_click(action)
    return button


def _wrapped(children: Iterable[Any], least_width: int) -> models.Row:
    """A row of equal columns, each at least `least_width` pixels wide, that wraps on a narrow screen."""
    columns = f"repeat(auto-fit, minmax(min({least_width}px, 100%), 1fr))"
    styles = {"display": "grid", "grid-template-columns": columns, "flex": "none"}
    return models.Row(children=list(children), sizing_mode="stretch_width", styles=styles)
