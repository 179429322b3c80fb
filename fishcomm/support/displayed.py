"""Objects that print as tables, in a terminal and in a notebook."""

from importlib import import_module

DISPLAY = "fishcomm.report.display"  # a higher layer, which is loaded only when something is shown


class Displayed:
    """A mixin that gives `str` and notebook output as tables."""

    __slots__ = ()

    def __str__(self) -> str:
        return import_module(DISPLAY).as_text(self)

    def _repr_html_(self) -> str:
        return import_module(DISPLAY).as_html(self)
