"""Copying frozen objects with other values along dotted paths."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from fishcomm.biology.curves import THRESHOLD_FIELDS, Threshold
from fishcomm.scenario.paths import fields_of, has_fields, joined
from fishcomm.scenario.plain import naming_problems, read_field, typed_fields
from fishcomm.support.errors import InputError, Problems, located, suggest
from fishcomm.support.forms import find_form, form_name

KEEP: Any = ...  # marks an edit that leaves the value itself in place


@attrs.define
class Edit:
    """A change to one value: replace it with `value` unless that is KEEP, then apply the edits `inside` it.

    All the edits of one object are made in one copy, so that values which are only valid together can be set.
    """

    value: Any = KEEP
    inside: dict[str, "Edit"] = attrs.field(factory=dict)

    def set(self, parts: Sequence[str], value: Any) -> None:
        if parts:
            self.inside.setdefault(parts[0], Edit()).set(parts[1:], value)
        else:
            self.value, self.inside = value, {}

    def opened(self) -> "Edit":
        """Return the same edit, with a table of values split into one edit for each entry."""
        if not isinstance(self.value, Mapping):
            return self
        inside = {str(name): Edit(item) for name, item in self.value.items()}
        for name, edit in self.inside.items():
            inside[name] = Edit(inside[name].value, edit.inside) if edit.value is KEEP and name in inside else edit
        return Edit(KEEP, inside)

    def plain(self) -> Any:
        """The edited values as nested dicts, from which a new object can be built."""
        edit = self.opened() if self.inside else self
        return {name: each.plain() for name, each in edit.inside.items()} if edit.value is KEEP else edit.value


def edited(current: Any, edit: Edit, path: str, field: Any = None) -> Any:
    """Return `current` edited. The type of `field`, which holds it, says how to convert plain data."""
    new_value = edit.value
    if has_fields(current) and isinstance(new_value, Mapping) and _edits_in_place(new_value, current):
        edit = edit.opened()
    elif isinstance(new_value, Mapping):
        return read_field(field, edit.plain(), path)
    elif new_value is not KEEP:
        current = read_field(field, new_value, path)
    if not edit.inside:
        return current
    if has_fields(current):
        return _edited_object(current, edit.inside, path, field)
    if isinstance(current, Mapping):
        return _edited_table(current, edit.inside, path, field)
    if isinstance(current, tuple | list | np.ndarray):
        return _edited_list(current, edit.inside, path, field)
    if current is None or "form" in edit.inside:
        return read_field(field, Edit(KEEP, edit.inside).plain(), path)
    if isinstance(current, int | float | str):
        raise InputError(f"{joined(path, next(iter(edit.inside)))}: {path} is {current!r}, not a table. Set that.")
    name = getattr(current, "__name__", type(current).__name__)
    raise InputError(
        f"{joined(path, next(iter(edit.inside)))} cannot be set, as {name} has no declared fields. Make it a class "
        "under @attrs.frozen or @dataclasses.dataclass(frozen=True), with each parameter as an annotated field."
    )


def chooses_form(edits: Mapping[str, Edit]) -> bool:
    """Whether the edits name a functional form, and do not merely change a species that is called "form"."""
    return "form" in edits and isinstance(edits["form"].value, str)


def _edits_in_place(table: Mapping[Any, Any], current: Any) -> bool:
    """Whether a table names some of an object's fields, and so does not describe another object."""
    same_form = table.get("form", form_name(type(current))) == form_name(type(current))
    return bool(table) and same_form and table.keys() - {"form"} <= fields_of(type(current)).keys()


def _edited_object(current: Any, edits: Mapping[str, Edit], path: str, parent_field: Any) -> Any:
    cls: Any = type(current)
    fields, edits = typed_fields(cls), dict(edits)
    if "form" not in fields and (form := edits.pop("form", None)) and form.value != form_name(type(current)):
        return _in_other_form(current, form.value, edits, path, parent_field)
    problems, changes = Problems(), dict[str, Any]()
    if isinstance(current, Threshold) and edits.keys() & THRESHOLD_FIELDS:
        changes = dict.fromkeys(THRESHOLD_FIELDS)  # a threshold has one measure, so clear the others
    for name, edit in edits.items():
        with problems.gathered():
            if name not in fields:
                raise InputError(f"{joined(path, name)} is not a known key. {suggest(name, fields)}")
            changes[name] = edited(getattr(current, name), edit, joined(path, name), fields[name])
    problems.raise_any()
    with naming_problems(type(current), path):
        if attrs.has(type(current)):
            return attrs.evolve(current, **{fields[name].alias: value for name, value in changes.items()})
        return dataclasses.replace(current, **changes)


def _in_other_form(current: Any, form: Any, edits: Mapping[str, Edit], path: str, parent_field: Any) -> Any:
    """Return an object of another functional form. Fields that both forms have keep their values."""
    family = parent_field.metadata.get("family") if parent_field else None
    if family is None:
        raise InputError(f"{path} has no form to choose. Set its fields, or give a whole object.")
    with located(joined(path, "form")):
        common_fields = fields_of(find_form(family, str(form))).keys() & fields_of(type(current)).keys()
    inherited_values = {
        name: getattr(current, name)
        for name in common_fields
        if not (name in THRESHOLD_FIELDS and edits.keys() & THRESHOLD_FIELDS)
    }
    new_value = {name: edit.plain() for name, edit in edits.items()}
    return read_field(
        parent_field, {"form": form} | {n: v for n, v in inherited_values.items() if v is not None} | new_value, path
    )


def _edited_table(current: Mapping[Any, Any], edits: Mapping[str, Edit], path: str, parent_field: Any) -> Any:
    if chooses_form(edits) and parent_field and "family" in parent_field.metadata:
        return read_field(parent_field, Edit(KEEP, dict(edits)).plain(), path)
    table, keys_by_text = dict(current), {str(name): name for name in current}
    by_year = bool(current) and all(isinstance(name, int) for name in current)
    for text, edit in edits.items():
        name = keys_by_text.get(text, int(text) if by_year and text.lstrip("-").isdecimal() else text)
        table[name] = edited(current.get(name), edit, joined(path, text), _TableItemField.field(parent_field))
    return read_field(parent_field, table, path)


def _edited_list(current: Any, edits: Mapping[str, Edit], path: str, parent_field: Any) -> Any:
    items, field = list(current), _TableItemField.field(parent_field)
    for index, edit in edits.items():
        if not index.isdecimal() or int(index) >= len(items):
            raise InputError(f"{joined(path, index)}: {index!r} is not a place in a list. Give 0 to {len(items) - 1}.")
        items[int(index)] = edited(items[int(index)], edit, joined(path, index), field)
    return np.array(items) if isinstance(current, np.ndarray) else type(current)(items)


@attrs.frozen
class _TableItemField:
    """Stands for the field of one item in a table or list, which has the same family of forms."""

    metadata: Mapping[str, Any]
    type: Any = Any

    @staticmethod
    def field(table: Any) -> "_TableItemField | None":
        return _TableItemField(table.metadata) if table else None
