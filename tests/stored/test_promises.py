"""What a release offered stays on offer. A line of promised.txt may gain optional arguments, and is never removed."""

import inspect
import re
from pathlib import Path

import attrs

from docs.public_api import GIVEN_BY_FISHCOMM, parameters, public_fields, public_members, public_names
from fishcomm.cli import app
from fishcomm.io.scenarios import settings
from fishcomm.support.forms import FAMILIES, forms_of

PROMISED = Path(__file__).with_name("promised.txt")
DOCS = Path(__file__).parents[2] / "docs"
KEYS = ("Settings", "FishingSettings", "SizeClasses", "TraitSpecies", "EnvironmentSettings", "Label")
VARIADIC = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


def arguments(name, part):
    """As in `a b= * c`: an optional one ends in =, and those after * go by name only."""
    given = parameters(name, part) or []
    words = [each.name + "=" * (each.default is not each.empty or each.kind in VARIADIC) for each in given]
    by_place = sum(each.kind < each.KEYWORD_ONLY for each in given)
    return words[:by_place] + ["*"] * (by_place < len(words)) + words[by_place:]


def commands(name, command):
    if command.default_command:
        options = [
            each for each in command.assemble_argument_collection(default_parameter=app.default_parameter) if each.parse
        ]
        yield name, ["*", *(flag + "=" * (not each.required) for each in options for flag in each.names)]
    for word in command:
        if not word.startswith("-"):
            yield from commands(f"{name} {word}", command[word])


def offered():
    for name, part in public_names():
        yield name, arguments(name, part)
        if inspect.isclass(part):
            yield from ((f"{name}.{key}", arguments(key, each)) for key, each in public_members(part).items())
            if name in GIVEN_BY_FISHCOMM and attrs.has(part):
                yield from ((f"{name}.{field}", []) for field in public_fields(part))
    yield from commands("fishcomm", app)
    for family in FAMILIES:
        ours = {name: cls for name, cls in forms_of(family).items() if cls.__module__.startswith("fishcomm.")}
        yield from ((f"form {family} {name}", arguments(name, cls)) for name, cls in sorted(ours.items()))
    yield from ((f"keys of {name}", arguments(name, getattr(settings, name))) for name in KEYS)


def promised():
    lines = (line.partition(":") for line in PROMISED.read_text("utf-8").splitlines())
    return {name: words.split() for name, _, words in lines}


def accepts_every_call_of(old, new):
    def by_place(words):
        return [word.rstrip("=") for word in words[: [*words, "*"].index("*")]]

    kept = all(word in new or f"{word}=" in new for word in old if word != "*")
    none_newly_required = all(word in old or word.endswith(("=", "*")) for word in new)
    return kept and none_newly_required and by_place(new)[: len(by_place(old))] == by_place(old)


def test_what_counts_as_a_break():
    for new, accepted in {
        "a b= * c=": True,
        "a= b= c= * d=": True,
        "b= a * c=": False,
        "a b * c=": False,
        "a * b= c=": False,
        "a b=": False,
        "a b= * c= d": False,
    }.items():
        assert accepts_every_call_of(["a", "b=", "*", "c="], new.split()) == accepted, new


def test_every_promise_is_kept():
    now = dict(offered())
    assert not [
        name for name, old in promised().items() if name not in now or not accepts_every_call_of(old, now[name])
    ]


def test_nothing_becomes_public_by_accident():
    old = promised()
    new = [f"{name}: {' '.join(words)}".rstrip(": ") for name, words in offered() if old.get(name) != words]
    assert not new, "If these are meant for users, put them in promised.txt:\n" + "\n".join(new)


def test_each_public_name_is_on_one_api_page():
    rows = [line for page in DOCS.glob("api/*.md") for line in page.read_text("utf-8").splitlines() if line[:1] == "|"]
    assert sorted(re.findall(r"`([\w.]+)`", "".join(rows))) == sorted(name for name, _ in public_names())
