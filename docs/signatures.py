"""A hook for mkdocs, which adds every public name's signature and docstring to the API page."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from typing import Any

import attrs

import fishcomm

MODULES = ("plots", "mortality", "testing")
WIDTH = 100
WIRING = re.compile(
    "shape|curves|cycles|at|meets|balance|takes|committer|document|values_at|apply|doubts|sizes_and_threshold"
    "|weight_of|size_rule_of|interaction_of|weight_for_rule|named_species|effort_in|mortality_per_effort"
    "|includes_predation|inputs|series|plain|rates|initial_values"
)
"""Members that serve other parts of fishcomm, and are no promise to users."""
GIVEN_BY_FISHCOMM = (
    "State", "Contributions", "Result", "Sweep", "Ensemble", "Sensitivity", "Comparison", "ReferencePoints",
    "GridError", "Calibration", "History", "Fish", "Situation", "Cohort", "mortality.Fit", "mortality.Prior",
)  # fmt: skip
"""Classes whose constructors are no promise."""


def public_names() -> Iterator[tuple[str, Any]]:
    for name in sorted(set(fishcomm.__all__) - set(MODULES), key=str.lower):
        yield name, getattr(fishcomm, name)
    for within in MODULES:
        module = import_module(f"fishcomm.{within}")
        yield from ((f"{within}.{name}", getattr(module, name)) for name in module.__all__)


def public_members(cls: type) -> dict[str, Any]:
    """Methods and properties. Those of a process or a commit rule are for the scheduler to call."""
    if (cls not in (fishcomm.Process, fishcomm.BoundProcess) and hasattr(cls, "contribute")) or hasattr(cls, "takes"):
        return {}
    cached = set(getattr(cls, "__slots__", ())) - set(attrs.fields_dict(cls)) if attrs.has(cls) else ()
    return {
        name: getattr(cls, name) if isinstance(member, classmethod) else member
        for owner in reversed(cls.__mro__)
        if owner.__module__.startswith("fishcomm")
        for name, member in vars(owner).items()
        if not name.startswith("_") and not WIRING.fullmatch(name)
        if inspect.isfunction(member) or isinstance(member, property | cached_property | classmethod) or name in cached
    }


def public_fields(cls: type) -> list[str]:
    return [name for name in attrs.fields_dict(cls) if not name.startswith("_") and not WIRING.fullmatch(name)]


def parameters(name: str, part: Any) -> list[inspect.Parameter] | None:
    """None for what users do not call."""
    is_protocol_or_error = inspect.isclass(part) and (vars(part).get("_is_protocol") or issubclass(part, Exception))
    if not callable(part) or is_protocol_or_error or name in GIVEN_BY_FISHCOMM:
        return None
    return [each for each in inspect.signature(part).parameters.values() if each.name != "self"]


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    if page.file.src_uri != "api.md":
        return markdown
    names = dict(public_names())
    linked = re.sub(r"(?<!\[)`(\w+)`", lambda m: f"[{m[0]}](#{m[1]})" if m[1] in names else m[0], markdown)
    return "\n\n".join([linked, *(_entry(name, part) for name, part in names.items())])


def _entry(name: str, part: Any) -> str:
    lines = [f"## `{name}` {{#{name}}}"]
    if (call := _call(name, part)) != name:
        lines.append(f"```python\n{call}\n```")
    lines.append(_prose(part) if callable(part) else f"By name: {', '.join(f'`{key}`' for key in part)}.")
    if inspect.isclass(part):
        if attrs.has(part) and name in GIVEN_BY_FISHCOMM:
            lines.append(f"It holds {', '.join(f'`{field}`' for field in public_fields(part))}.")
        members = public_members(part).items()
        lines.append(
            "\n".join(f"- `{_call(*each, wrap=False)}` {' '.join(_prose(each[1]).split())}" for each in members)
        )
    return "\n\n".join(lines)


def _call(name: str, part: Any, wrap: bool = True) -> str:
    if (given := parameters(name, part)) is None:
        return name
    text = name + str(inspect.Signature([_without_type(each) for each in given])).replace("NOTHING", "...")
    return textwrap.fill(text, WIDTH, subsequent_indent="    ", break_on_hyphens=False) if wrap else text


def _without_type(parameter: inspect.Parameter) -> inspect.Parameter:
    """With `...` for a default that is too long to read."""
    default = attrs.NOTHING if len(repr(parameter.default)) > 40 else parameter.default
    return parameter.replace(annotation=parameter.empty, default=default)


def _prose(part: Any) -> str:
    """The docstring, with its sections of arguments as lists."""
    text = re.sub(r"^(Args|Attributes):\n", "\n", inspect.cleandoc(part.__doc__ or ""), flags=re.MULTILINE)
    return re.sub(r"^ {4}(\w[\w, ]*): ", r"- **\1**: ", text, flags=re.MULTILINE)
