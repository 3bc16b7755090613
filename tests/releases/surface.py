"""The public surface, as a set of lines. Run this file to print it for a release.

A line is a name, an argument with its position and default, a command's flag, or a JSON key.
"""

import dataclasses
import inspect
import json
import tempfile
from contextlib import chdir
from pathlib import Path

from typer.main import get_command
from typer.testing import CliRunner

import pyomo_models
import solvers
import stock_thresholds as st
from stock_thresholds.cli import app

CALLS = [
    "solve -K 2 -m 2",
    "solve --switches 2,1 --horizon 3",
    "solve --switches 2,1 --model collocation --elements 4 --starts 2",
    "table --max-units 2",
    "compare --switches 2,1 --elements 4 --starts 2",
    "worst-case --switches 2,1 --output f.csv",
    "policy f.csv -K 2 -m 2 --simulate 100 --output p.json",
    "policy f.csv -K 2 -m 2 --posted-prices",
    "policy f.csv --load p.json",
    "certify --switches 2,1 --output c.json",
    "verify c.json",
    "solvers",
    "solve -K 0 -m 1",
    "ceiling -K 2 --certificate top.json",
    "verify top.json",
    "certify -K 2 -m 2",
    "forecast f.csv",
    "policy f.csv -K 2 -m 2 --limits l.csv",
    "policy f.csv -K 2 -m 2 --stress 0.8,1.2",
    "ceiling -K 2 -m 2 --certificate most.json",
    "verify most.json",
    "verify most.json top.json",
    "limits classes.csv -K 3",
    "limits products.csv -K 3 --each flight",
    "policy products.csv -K 2 -m 2 --each flight",
    "ceiling --switches 3,2 --falling --certificate falling.json",
    "verify falling.json",
    "ceiling -K 3 -m 2 --fixed --certificate fixed.json",
    "verify fixed.json",
]
CLASSES = "fare,mean,sd\n300,2,1\n100,4,2\n"
PRODUCTS = "flight,fare,mean\nA,300,2\nA,100,4\nB,300,1\nB,100,none\n"


def arguments(name, function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an exception without a constructor of its own
        return
    for place, p in enumerate(parameters):
        yield f"{name}({p.name})"
        if p.kind is p.POSITIONAL_OR_KEYWORD:
            yield f"{name}({p.name} at {place})"
        if p.default is not p.empty:
            yield f"{name}({p.name}={p.default!r})"
    yield f"{name} requires {[p.name for p in parameters if is_required(p)]}"


def is_required(p):
    return p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)


def members(name, kind):
    written = {m for base in kind.__mro__ if base.__module__ != "builtins" for m in vars(base)}
    written |= (
        {f.name for f in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    )
    for member in written:
        if not member.startswith("_") or member in ("__getitem__", "__iter__", "__enter__"):
            yield f"{name}.{member}"
            if inspect.isroutine(found := getattr(kind, member, None)):
                yield from arguments(f"{name}.{member}", found)
    for base in (ValueError, RuntimeError, tuple):
        if issubclass(kind, base):
            yield f"{name} is a {base.__name__}"


def returned():
    """Objects that users get back, though their classes are not exported."""
    row = st.table(entries=[(2, 2)]).rows[0]
    mesh = st.solve(row.problem, "collocation", starts=2, elements=4)
    forecast, rule = st.Forecast([1, 2], [[1, 1]]), st.Policy([1], [(1, 1)])
    simulation = st.simulate(rule, forecast, 100)
    prices = st.policy(forecast, 1, 1, posted_prices=True).policy
    most = st.ceiling(2, 2)
    return [
        *(row, row.structure, row.search, row.switching_functions()),
        *(mesh.shape, mesh.discretization),
        *(rule.evaluate(forecast), st.worst_values(rule, forecast), prices.price(1, 1)),
        *(simulation, simulation.policy_value),
        *(st.policy(forecast, 1, 1).baselines, rule.limits([1])[0], forecast.account),
        *(most.stream, most.rule, st.policy(forecast, 1, 1, stress=[2]).stress[0]),
        st.ceiling(3, 2, fixed=True),
    ]


def names():
    for package in (st, pyomo_models, solvers):
        for short in package.__all__:
            name, found = f"{package.__name__}.{short}", getattr(package, short)
            yield name
            if callable(found):
                yield from arguments(name, found)
            if inspect.isclass(found):
                yield from members(name, found)
    for found in returned():
        yield from members(type(found).__name__, type(found))


def flags():
    for name, command in get_command(app).commands.items():
        for parameter in command.params:
            for flag in parameter.opts:
                yield f"stock-thresholds {name} {flag}"
                if not parameter.required:
                    yield f"stock-thresholds {name} {flag} is optional"


def paths(prefix, data):
    if isinstance(data, dict):
        for key, value in data.items():
            yield f"{prefix}.{key}"
            yield from paths(f"{prefix}.{key}", value)
    elif isinstance(data, list):
        for item in data:
            yield from paths(f"{prefix}[]", item)


def keys():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("classes.csv").write_text(CLASSES)
        Path("products.csv").write_text(PRODUCTS)
        for call in CALLS:
            output = CliRunner().invoke(app, [*call.split(), "--json"]).stdout
            yield from paths(f"{call}: ", json.loads(output))


def surface():
    return {*names(), *flags(), *keys()}


def recorded(folder):
    return set(Path(folder, "surface.txt").read_text().splitlines())


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
