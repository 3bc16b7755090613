"""Check a ceiling's certificate in Arb. docs/proofs/ceilings.md gives the argument."""

from collections.abc import Sequence
from itertools import pairwise

from flint import arb, ctx

from .checks import Unchecked, require

MAX_PROVED_CEILING_UNITS = 100
MAX_MASS = 1_000_000  # of a block, as of a whole forecast


def numbers(given: Sequence[object]) -> list[arb]:
    """Balls for JSON numbers from 0 to 1e30. Python would take `true` for one, too."""
    for x in given:
        is_number = isinstance(x, int | float) and not isinstance(x, bool) and 0 <= x < 1e30
        require(is_number, "a number is out of range")
    return [arb(x) for x in given]


def masses_of(blocks: Sequence[Unchecked], most: int) -> list[arb]:
    """The blocks' masses. A large one could take the check hours."""
    masses = numbers([block["mass"] for block in blocks])
    require(all(mass <= most for mass in masses), f"a mass is past the limit of {most:,}")
    return masses


def poisson(count: int, mean: arb) -> list[arb]:
    """Pr[Poisson(mean) = n] for n < count."""
    weights = [(-mean).exp()]
    for n in range(1, count):
        weights.append(weights[-1] * mean / n)
    return weights


def prophet(units: int, mass: arb) -> tuple[arb, arb]:
    """H(mass) = E min(Poisson(mass), K), and its derivative P(mass)."""
    p = poisson(units, mass)
    return units - sum((units - n) * p[n] for n in range(units)), sum(p)


def best_share(units: int, values: list[arb], masses: list[arb]) -> arb:
    """The dynamic program's share of the prophet, on blocks that are listed from last to first."""
    prices = [arb(0)] * units
    mass = arb(0)
    hindsight = arb(0)
    for value, lower, length in zip(values, [*values[1:], 0], masses, strict=True):
        require(value >= lower, "the instance's values do not rise")
        p = poisson(units, length)
        gains = [(value - price).max(0) for price in prices]
        kept = [sum(map(arb.__mul__, p, gains[k::-1])) for k in range(units)]
        prices = [price.max(value) - rest for price, rest in zip(prices, kept, strict=True)]
        mass += length
        hindsight += (value - lower) * prophet(units, mass)[0]
    return sum(prices) / hindsight


def selling(tails: list[arb], floor: int, length: arb) -> list[arb]:
    """Pr[stock > k] for k < K, after selling for `length` while the stock is above `floor`."""
    p = poisson(len(tails) - floor, length)
    return tails[:floor] + [sum(map(arb.__mul__, p, tails[k:])) for k in range(floor, len(tails))]


def check_policy(theta: arb, releases: list[arb], touches: list[arb]) -> None:
    """Require that the policy sells at least theta H(A) in the last A, for every A."""
    units = len(releases)
    ends = [arb(0), *releases]
    require(all(a <= b for a, b in pairwise(ends)), "the releases do not rise")
    tails = [arb(1)] * units
    touched = []
    for j in reversed(range(units)):  # from ends[j + 1] down to ends[j], stock above j sells
        require(ends[j] <= touches[j] <= ends[j + 1], "a tangent is outside its piece")
        touched.append(selling(tails, j, ends[j + 1] - touches[j]))
        tails = selling(tails, j, ends[j + 1] - ends[j])
    left = sum(tails)
    require(units - left >= theta * units, "the policy sells too little in all for `lower`")
    # The surplus of sales is convex on each piece, so it lies above its tangent. On the last
    # piece that tangent is at A = 0, where the surplus is 0.
    require(tails[0] >= theta, "the policy sells out too often for `lower`")
    for j, at in zip(range(units - 1, 0, -1), touched, strict=False):
        taken, room = prophet(units, touches[j])
        surplus = sum(at) - left - theta * taken
        slope = at[j] - theta * room
        holds = all(surplus + slope * (end - touches[j]) >= 0 for end in ends[j : j + 2])
        require(holds, f"the policy falls short of `lower` between releases {j} and {j + 1}")


def check(data: Unchecked) -> Unchecked:
    """Raise Rejected unless lower <= the ceiling of K units <= upper. Return what is proved."""
    units = data["units"]
    blocks = data["instance"][::-1]
    policy = data["policy"]
    require(type(units) is int, "K is not written as a whole number")
    require(1 <= units <= MAX_PROVED_CEILING_UNITS, "K is past the size limits")
    require(data["benchmark"] == "prophet", "the benchmark is not the prophet")
    require(len(blocks) <= 2 * MAX_PROVED_CEILING_UNITS, "the instance is past the size limits")
    require(
        len(policy["releases"]) == len(policy["tangents"]) == units, "the policy is not for K units"
    )
    with ctx.workprec(512):  # a ball's radius may double with each block
        lower, upper = numbers([data["lower"], data["upper"]])
        require(lower <= upper, "the bounds are not in order")
        rounding = arb(2) ** -52  # so that the bounds hold as decimals and as doubles
        values = numbers([block["value"] for block in blocks])
        share = best_share(units, values, masses_of(blocks, MAX_MASS))
        require(share <= upper - rounding, "on the instance, the best policy is above `upper`")
        check_policy(lower + rounding, numbers(policy["releases"]), numbers(policy["tangents"]))
    return {"kind": "ceiling", "units": units, "lower": data["lower"], "upper": data["upper"]}
