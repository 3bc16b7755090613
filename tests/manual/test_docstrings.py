"""`help()` explains each public name, and each of its arguments."""

import inspect
import re

import pytest

import pyomo_models
import solvers
import stock_thresholds
from tests.support import ROOT

PACKAGES = (stock_thresholds, pyomo_models, solvers)
ENTRY_POINTS = """guarantee solve table compare certify verify ceiling policy limits read_forecast
    structured_model collocation_model evaluate CyipoptAD""".split()  # noqa: SIM905


def is_ours(member):
    module = getattr(member, "__module__", None) or ""
    return module.split(".")[0] in [package.__name__ for package in PACKAGES]


def public():
    """Each public function and class, and those methods and properties that we wrote."""
    found = {}
    for package in PACKAGES:
        for name in package.__all__:
            if callable(getattr(package, name)):
                found[name] = getattr(package, name)
    for name, kind in list(found.items()):
        if inspect.isclass(kind):
            for short, member in inspect.getmembers(kind):
                function = member.fget if isinstance(member, property) else member
                if not short.startswith("_") and inspect.isroutine(function) and is_ours(function):
                    found[f"{name}.{short}"] = function
    return found


def explained(docstring):
    """The names that head an entry with text beneath it, under Parameters or Attributes."""
    sections = re.findall(r"(?ms)^(?:Parameters|Attributes)\n-+\n(.*?)(?:\n\n|\Z)", docstring)
    headings = re.findall(r"(?m)^(\S.*)\n    \S", "\n".join(sections))
    return {name.lstrip("*") for heading in headings for name in heading.split(", ")}


def faults(function):
    docstring = inspect.getdoc(function)
    if not docstring:
        return ["no docstring"]
    if inspect.isclass(function) and issubclass(function, Exception):
        return []
    arguments = set(inspect.signature(function).parameters) - {"self"}
    for base in getattr(function, "__bases__", ()):  # which a docstring may refer to
        if f"`{base.__name__}`" in docstring:
            arguments -= explained(inspect.getdoc(base))
    return sorted(name for name in arguments - explained(docstring) if not name.startswith("_"))


def test_every_public_argument_is_explained():
    assert len(public()) > 150
    assert {name: faults(function) for name, function in public().items() if faults(function)} == {}


def test_an_argument_that_is_only_named_is_found():
    def careless(units, seed, jobs):
        """Use the seed.

        Parameters
        ----------
        units
            K.
        jobs
        """

    assert faults(careless) == ["jobs", "seed"]


def test_each_public_function_says_what_it_returns():
    functions = [function for function in public().values() if inspect.isfunction(function)]
    plain = [function for function in functions if "." not in function.__qualname__]
    plain = [f for f in plain if f.__annotations__["return"] not in (None, "None")]
    assert plain
    assert [f for f in plain if "Returns\n---" not in inspect.getdoc(f)] == []


@pytest.mark.parametrize("name", ENTRY_POINTS)
def test_an_entry_point_has_an_example(name):
    assert ">>> " in inspect.getdoc(public()[name])


def test_the_api_page_has_every_public_name():
    page = (ROOT / "docs" / "api.rst").read_text(encoding="utf-8")
    names = {name for package in PACKAGES for name in package.__all__} - {"__version__"}
    assert set(re.findall(r"(?m)^\.\. \S+:: \w+\.(\w+)$", page)) == names
