"""What a certificate claims of rules, checked on each instance by the verifier of its kind."""

import math
from itertools import accumulate, combinations, pairwise
from typing import NamedTuple

from flint import arb, ctx

from ...defaults import MAX_BANDS
from . import falling_verifier, stream_verifier
from .ceiling_verifier import (
    MAX_MASS,
    MAX_PROVED_CEILING_UNITS,
    masses_of,
    numbers,
    prophet,
)
from .checks import Tick, Unchecked, require
from .workload import Budget, check_size

MAX_BLOCKS = 1000
MAX_FALLING_MASS = 1000  # the boxes grow with it; ten times what saturates 20 units

Vector = tuple[int, ...]

_BITS = {False: 512, True: 128}  # a ball widens with each step, and rising blocks take hundreds


def _units(data: Unchecked) -> int:
    units = data["units"]
    require(type(units) is int, "K is not written as a whole number")
    require(1 <= units <= MAX_PROVED_CEILING_UNITS, "K is out of range")
    require(data["benchmark"] == "prophet", "the benchmark is not the prophet")
    require("lower" not in data, "it states a lower bound, which an instance cannot prove")
    return int(units)


def _all_vectors(data: Unchecked) -> list[Vector]:
    units = _units(data)
    thresholds = data["thresholds"]
    require(type(thresholds) is int, "m is not written as a whole number")
    require(1 <= thresholds <= units, "m is out of range")
    count = math.comb(units - 1, thresholds - 1)
    require(count * thresholds <= MAX_BANDS, "it has too many switching vectors")
    return [(units, *tail) for tail in combinations(range(units - 1, 0, -1), thresholds - 1)]


def _vector(switches: list[int], units: int) -> Vector:
    require(all(type(switch) is int for switch in switches), "a switch is not a whole number")
    falls = all(a > b for a, b in pairwise([*switches, 0]))
    require(falls and switches[0] == units, "the switches do not fall from K")
    return tuple(switches)


class _Claim(NamedTuple):
    """That on this instance no rule with these switches earns more than `upper`."""

    switches: Vector
    instance: list[Unchecked]
    falling: bool


def _holds(claim: _Claim, claimed: float, budget: Budget) -> bool:
    switches, instance, falling = claim
    require(type(falling) is bool, "`falling` is not true or false")
    require(1 <= len(instance) <= MAX_BLOCKS, "the instance is empty or past the size limits")
    with ctx.workprec(_BITS[falling]):
        (upper,) = numbers([claimed])
        values = numbers([block["value"] for block in reversed(instance)])
        masses = masses_of(instance[::-1], MAX_FALLING_MASS if falling else MAX_MASS)
        rises = [later - earlier for later, earlier in pairwise([*values, 0])]
        require(all(rise > 0 for rise in rises), "the instance's values do not rise")
        taken = (prophet(switches[0], mass)[0] for mass in accumulate(masses))
        hindsight = sum(map(arb.__mul__, rises, taken))
        require(hindsight > 0, "the instance has no customer")
        most = (upper - arb(2) ** -52) * hindsight  # so it holds as a decimal and as a double
        if falling:
            return falling_verifier.is_within(switches, values, masses, most, budget)
        return bool(stream_verifier.best_value(switches, values, masses, hindsight, budget) <= most)


def _held(data: Unchecked, claims: list[_Claim], tick: Tick) -> list[Vector]:
    """The vectors that are shown to be within `upper`."""
    check_size(data["units"], sum(len(claim.instance) for claim in claims))
    budget = Budget()
    held = []
    for claim in claims:
        require(
            _holds(claim, data["upper"], budget),
            f"on the instance, the switches {list(claim.switches)} are not within `upper`",
        )
        held.append(claim.switches)
        tick(len(held), len(claims))
    return held


def _proved(data: Unchecked, vectors: list[Vector], held: list[Vector]) -> Unchecked:
    require(sorted(held) == sorted(vectors), "not every vector was checked")
    return {"units": data["units"], "thresholds": len(held[0]), "upper": data["upper"]}


def check(data: Unchecked, tick: Tick) -> Unchecked:
    """Raise Rejected unless each rule that it names earns at most `upper` on the instance.

    Return what is proved. Format 1 has rising blocks and `thresholds`. Format 2 has `falling`,
    and may have `switches`.
    """
    if data["format_version"] == 1:
        require(not {"falling", "switches"} & data.keys(), "it has keys of a later format")
        data = {**data, "falling": False}
    if "switches" in data:
        require("thresholds" not in data, "it is for one vector, yet speaks of all")
        vectors = [_vector(data["switches"], _units(data))]
    else:
        vectors = _all_vectors(data)
    claims = [_Claim(switches, data["instance"], data["falling"]) for switches in vectors]
    proved = _proved(data, vectors, _held(data, claims, tick))
    if "switches" in data:
        return {"kind": "switches-ceiling", "switches": vectors[0], **proved}
    return {"kind": "threshold-ceiling", **proved}


def check_fixed(data: Unchecked, tick: Tick) -> Unchecked:
    """Raise Rejected unless every vector of K and m has an instance that holds it to `upper`."""
    vectors = _all_vectors(data)
    claims = [
        _Claim(_vector(entry["switches"], data["units"]), entry["instance"], entry["falling"])
        for entry in data["vectors"]
    ]
    named = [claim.switches for claim in claims]
    require(sorted(named) == sorted(vectors), "it does not have each switching vector once")
    return {"kind": "fixed-ceiling", **_proved(data, vectors, _held(data, claims, tick))}
