"""A call that leaves out an argument means what it meant in the last release.

released.json holds that release's defaults that are numbers or booleans. A default that changes alters users' results
in silence, so change one only if it was wrong.
"""

import inspect
import json
from operator import attrgetter
from pathlib import Path

import fishcomm as fc

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text("utf-8"))


def test_defaults_are_those_of_the_release():
    def defaults(name):
        parameters = inspect.signature(attrgetter(name)(fc)).parameters
        return {argument: parameters[argument].default for argument in RELEASED[name]}

    assert {name: defaults(name) for name in RELEASED} == RELEASED
