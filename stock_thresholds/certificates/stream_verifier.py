"""Check the ceiling of m thresholds in Arb's ball arithmetic. docs/ceiling.md gives the argument.

For every switching vector it bounds a seller who may wait at the switches, and only there. It
takes nothing from the search but the instance, and uses no lemma on how often a sign changes.
"""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate, combinations, pairwise, zip_longest

from flint import arb, ctx

from .ceiling_verifier import (
    MAX_PROVED_CEILING_UNITS,
    Unchecked,
    numbers,
    poisson,
    prophet,
    require,
)

MAX_BANDS = 4000
MAX_BLOCKS = 1000

_REGRET = 1e-13  # of the prophet's value, in one step; a vector takes some hundred steps
_STEPS = 20_000  # in one block; a file that needs more is refused, so that every check ends


def advance(
    worth: list[arb], switches: Sequence[int], value: arb, mass: arb
) -> tuple[list[arb], arb]:
    """Go back over `mass` arrivals, waiting at each switch where that looks better now.

    `worth[k]` is the value of k units. Also return a bound on what other choices could add.
    """
    reached = [1 - below for below in accumulate(poisson(len(worth) - 1, mass))]  # Pr[N > n]
    after = [arb(0)]
    regret = arb(0)
    run: list[arb] = []  # the surplus of a sale at k, k - 1, ..., down to where the seller waits
    for k in range(1, len(worth)):
        surplus = value - (worth[k] - worth[k - 1])
        waits = k in switches and surplus.mid() < 0
        below = run
        run = [] if waits else [surplus, *below]
        after.append(worth[k] + sum(map(arb.__mul__, reached, run)))
        if k in switches:
            # The surplus moves by the sum of Pr[N > n] (below[n] - run[n]), and each Pr only grows.
            sign = 1 if waits else -1
            pairs = zip_longest(below, run, fillvalue=arb(0))
            drifts = ((sign * (a - b)).max(0) for a, b in pairs)
            regret = regret.max(sign * surplus + sum(map(arb.__mul__, reached, drifts)))
    return after, (regret * mass).upper()


def best_value(switches: Sequence[int], values: list[arb], masses: list[arb], allowed: arb) -> arb:
    """A bound on every rule with these switches, on blocks that are listed from last to first."""
    worth = [arb(0)] * (switches[0] + 1)
    regrets = arb(0)
    for value, mass in zip(values, masses, strict=True):
        left = part = 1.0  # shares of the block; as multiples of 2^-50 they are exact
        steps = 0
        while left:
            while part > left:
                part /= 2
            steps += 1
            require(steps < _STEPS and part > 2**-50, "a block needs too many steps")
            after, regret = advance(worth, switches, value, mass * part)
            if regret <= allowed:
                worth = after
                regrets += regret
                left -= part
                part *= 2
            else:
                part /= 2
    return worth[-1] + regrets


def check(data: Unchecked, tick: Callable[[int, int], None]) -> None:
    """Raise Rejected unless, on the instance, every rule earns at most `upper` of the prophet."""
    units = data["units"]
    thresholds = data["thresholds"]
    blocks = data["instance"][::-1]
    require(type(units) is type(thresholds) is int, "K or m is not written as a whole number")
    require(1 <= thresholds <= units <= MAX_PROVED_CEILING_UNITS, "K or m is out of range")
    count = math.comb(units - 1, thresholds - 1)
    require(count * thresholds <= MAX_BANDS, "it has too many switching vectors")
    require(1 <= len(blocks) <= MAX_BLOCKS, "the instance is empty or past the size limits")
    require(data["benchmark"] == "prophet", "the benchmark is not the prophet")
    require("lower" not in data, "it states a lower bound, which an instance cannot prove")
    with ctx.workprec(512):  # a ball's radius grows with each step
        (upper,) = numbers([data["upper"]])
        values, masses = (numbers([block[key] for block in blocks]) for key in ("value", "mass"))
        rises = [later - earlier for later, earlier in pairwise([*values, 0])]
        require(all(rise > 0 for rise in rises), "the instance's values do not rise")
        taken = (prophet(units, mass)[0] for mass in accumulate(masses))
        hindsight = sum(map(arb.__mul__, rises, taken))
        require(hindsight > 0, "the instance has no customer")
        for done, tail in enumerate(combinations(range(units - 1, 0, -1), thresholds - 1), 1):
            share = best_value((units, *tail), values, masses, _REGRET * hindsight) / hindsight
            holds = share <= upper - arb(2) ** -52  # so that it holds as a decimal and as a double
            require(holds, f"on the instance, the switches {[units, *tail]} are not within `upper`")
            tick(done, count)
