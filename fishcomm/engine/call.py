"""The unit of work in a time step."""

from collections.abc import Callable

Call = Callable[[], object]  # bound to its arrays beforehand, so that it takes no arguments
