"""Every name that the released manual shows users is still there. Others may come and go."""

import json
from pathlib import Path

import pytest

from tests.released.survey import survey

RELEASED = json.loads(Path(__file__).with_name("documented.json").read_text())


@pytest.fixture(scope="module")
def today():
    return survey()


def entries(tree, path=()):
    if isinstance(tree, list):
        return {path} | {(*path, entry) for entry in tree}
    return set().union(*(entries(branch, (*path, name)) for name, branch in tree.items()))


@pytest.mark.parametrize("part", RELEASED)
def test_nothing_released_is_missing_or_changed(part, today):
    assert entries(RELEASED[part]) - entries(today[part]) == set()


def test_a_new_parameter_of_a_released_function_is_optional(today):
    def signatures(interface):
        blocks = {name: block["arguments"] for name, block in interface["blocks"].items()}
        return interface["functions"] | blocks

    now = signatures(today)
    added = [p for name, old in signatures(RELEASED).items() for p in now[name] if p not in old]
    assert [p for p in added if "default" not in p and "variadic" not in p] == []
