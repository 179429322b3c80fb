"""Every public name has a NumPy-style docstring that describes each argument, with an example that runs."""

import doctest
import inspect
import re

import attrs
import matplotlib.pyplot as plt
import pytest

from docs.public_api import GIVEN_BY_FISHCOMM, parameters, public_fields, public_members, public_names

PUBLIC = {name: part for name, part in public_names() if callable(part)}
each_name = pytest.mark.parametrize(
    "name", PUBLIC, ids=lambda name: f"{PUBLIC[name].__module__.removeprefix('fishcomm.')}:{name}"
)


def members_of(part):
    members = public_members(part) if inspect.isclass(part) else {}
    return {name: member for name, member in members.items() if not inspect.ismemberdescriptor(member)}


def described(part, section):
    """The names under a heading, each of which must be followed by an indented description."""
    found = re.search(rf"^{section}\n-+\n(.*?)(?=^\w[\w ]*\n-+$|\Z)", inspect.getdoc(part) or "", re.M | re.S)
    entries = re.findall(r"^([*\w][*\w, ]*?)(?: : .*)?\n {4}\S", found[1] if found else "", re.M)
    return {name.strip(" *") for entry in entries for name in entry.split(",")}


@each_name
def test_each_argument_is_described(name):
    part = PUBLIC[name]
    assert vars(part).get("__doc__") or (not inspect.isclass(part) and part.__doc__)
    for label, each in {name: part, **members_of(part)}.items():
        assert inspect.getdoc(each), f"{label} has no docstring"
        assert not re.search(r"^(Args|Attributes|Returns):$", inspect.getdoc(each), re.M), f"{label}: not NumPy style"
        arguments = {argument.name for argument in parameters(label, each) or ()}
        if label not in GIVEN_BY_FISHCOMM:
            assert described(each, "Parameters") == arguments, label
    if name in GIVEN_BY_FISHCOMM and attrs.has(part):
        assert set(public_fields(part)) <= described(part, "Attributes")


@each_name
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    part, report = PUBLIC[name], []
    assert ">>> " in inspect.getdoc(part), "there is no example"
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for label, each in {name: part, **members_of(part)}.items():
        example = doctest.DocTestParser().get_doctest(
            inspect.getdoc(each) or "", {"__name__": "__main__"}, label, "", 0
        )
        runner.run(example, out=report.append)
    plt.close("all")
    assert not runner.failures, "".join(report)
