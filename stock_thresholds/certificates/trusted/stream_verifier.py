"""Bound every rule on a rising stream, in Arb. docs/proofs/ceilings.md has the argument.

For a switching vector it bounds a seller who may wait at the switches, and only there. It
takes nothing from the search but the instance, and uses no lemma on how often a sign changes.
"""

from collections.abc import Sequence
from itertools import accumulate, zip_longest

from flint import arb

from .ceiling_verifier import poisson
from .checks import require
from .workload import Budget, step_work

_REGRET = 1e-13  # of the prophet's value, in one step; a vector takes some hundred steps
_SHORTEST = 2**-50  # step, as a share of its block; sums of such shares are exact in a double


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


def best_value(
    switches: Sequence[int], values: list[arb], masses: list[arb], hindsight: arb, budget: Budget
) -> arb:
    """A bound on every rule with these switches, on blocks that are listed from last to first."""
    worth = [arb(0)] * (switches[0] + 1)
    allowed = _REGRET * hindsight
    regrets = arb(0)
    for value, mass in zip(values, masses, strict=True):
        left = part = 1.0  # shares of the block
        while left:
            while part > left:
                part /= 2
            require(part > _SHORTEST, "a block needs steps that are too short")
            budget.spend(step_work(switches[0]))
            after, regret = advance(worth, switches, value, mass * part)
            if regret <= allowed:
                worth = after
                regrets += regret
                left -= part
                part *= 2
            else:
                part /= 2
    return worth[-1] + regrets
