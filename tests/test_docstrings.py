"""Every public name has a docstring in NumPy's style."""

import inspect
import re
from dataclasses import is_dataclass

import pytest

import fleetopt as fo
from fleetopt.text import public_fields

PUBLIC = {name: getattr(home, name) for home in (fo, fo.queueing) for name in home.__all__}
del PUBLIC["queueing"]
WITH_A_METHOD = ("blocks", "queueing", "solvers", "steady")


def sections(docstring):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_documented(name):
    public = PUBLIC[name]
    found = sections(inspect.cleandoc(public.__doc__ or ""))
    package = public.__module__.split(".")[1]
    if public is fo.Note:
        needed, listed, names = {"Attributes"}, "Attributes", ["code", "finding", "fix"]
    elif is_dataclass(public):
        needed, listed, names = {"Attributes"}, "Attributes", public_fields(public)
    elif inspect.isclass(public) and issubclass(public, Exception):
        needed, listed, names = {"Examples"}, None, []
    else:
        needed, listed = {"Parameters", "Returns", "Raises", "Examples"}, "Parameters"
        parameters = inspect.signature(public).parameters
        names = [name for name in parameters if not str(parameters[name]).startswith("*")]
        if package in WITH_A_METHOD:
            needed.add("References")
    assert needed - found.keys() == set()
    assert "Examples" not in needed or ">>> " in found["Examples"]
    assert [each for each in names if not re.search(rf"\b{each}\b", found[listed])] == []
