"""Prove one box of adversaries, or say how to halve it."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from pyomo_models import Ladder
from pyomo_models.evaluation import prophet_sales

from .lattice import Box, Lattice, Span, span_of_box
from .multipliers import Adversary, Choice, Multipliers, best_multipliers

TICKS = 2**20  # in a weight of 1, as a certificate stores it

_ROUNDS = 30  # of new adversaries; nearly every box is decided in ten
_STEPS_ON_A_SIDE = 2  # of the narrowest, in the search
_COARSEST_STEP = 0.5
_ENOUGH = 0.7  # of the margin that better multipliers could still reach
_SPARE = 1.15  # the margin on a finer lattice is a little smaller
_ROUNDING = 2**-46  # twice the verifier's term for its doubles, so as to cover ours too
_IDLE_SPREAD = 0.15  # of a side, by which the widest is halved if the adversaries agree


class Claim(NamedTuple):
    """What all boxes share. S is under `longest` or cut off there, and l under `most_second`."""

    ladder: Ladder
    theta: float
    most_second: int
    longest: int
    finest_step: float


class Task(NamedTuple):
    """A box, with the multipliers and the adversaries that its parent ended with."""

    box: Box
    multipliers: Multipliers
    adversaries: list[Adversary]


class Leaf(NamedTuple):
    """What proves a box."""

    step: float
    multipliers: Multipliers


class Split(NamedTuple):
    """The halves of a box that failed, and about the highest theta that it could prove."""

    axis: int
    halves: list[Task]
    reach: float


class Stall(NamedTuple):
    """A box that failed, and is too small to halve."""

    task: Task
    reach: float


def is_empty(box: Box) -> bool:
    """Whether it has no point with A <= l <= S."""
    total, second, valued = box
    return max(second[0], valued[0]) >= min(total[1], second[1])


def _error(claim: Claim, box: Box, step: float) -> float:
    """What the least F on a lattice must exceed."""
    units = claim.ladder.units
    longest = box[0][1]
    error = step**2 * (longest + 6) / 4
    if longest == claim.longest:
        error += units * scipy.special.gammaincc(units, claim.longest - claim.most_second)
    batches = longest / step + 2
    size = batches * len(claim.ladder.rules) * units * (units + batches * step) ** 2
    return float(error + _ROUNDING * size)


def _in_ticks(multipliers: Multipliers) -> Multipliers:
    first, second, in_stock = (
        math.floor(TICKS * weight) / TICKS for weight in (*multipliers.covers, multipliers.in_stock)
    )
    tangents = round(multipliers.tangents[0], 4), round(multipliers.tangents[1], 4)
    return Multipliers((first, min(second, 1 - first)), tangents, in_stock)


class _Search(NamedTuple):
    """The best multipliers met and their margin, the last choice, and the adversaries met."""

    multipliers: Multipliers
    margin: float
    choice: Choice
    adversaries: list[Adversary]
    exact: list[Adversary]


def _searched(claim: Claim, span: Span, task: Task, needed: float) -> _Search:
    """Add worst adversaries until the margin is nearly the best, or cannot reach `needed`."""
    lattice = Lattice(claim.ladder, claim.theta, span)
    uses_first_cover = task.box[0][1] < claim.longest
    exact = [known for known in task.adversaries if span.holds(known.place)]
    adversaries = list(exact)
    best = multipliers = task.multipliers
    margin = -math.inf
    for _ in range(_ROUNDS):
        reached, found, found_exactly = lattice.worst(multipliers)
        adversaries += found
        exact += found_exactly
        if reached > margin:
            best, margin = multipliers, reached
        choice = best_multipliers(claim.ladder.units, claim.theta, adversaries, uses_first_cover)
        if choice.margin < needed or margin > max(needed, _ENOUGH * choice.margin):
            break
        multipliers = _in_ticks(choice.multipliers)
    return _Search(best, margin, choice, adversaries, exact)


def _leaf(claim: Claim, box: Box, step: float, found: _Search) -> Leaf | None:
    """The coarsest step whose error fits into the margin, if the lattice of that step agrees."""
    while step >= claim.finest_step:
        error = _error(claim, box, step)
        if _SPARE * error < found.margin:
            lattice = Lattice(claim.ladder, claim.theta, span_of_box(box, step))
            if lattice.margin(found.multipliers) > error:
                return Leaf(step, found.multipliers)
        step /= 2
    return None


def _reach(claim: Claim, choice: Choice, needed: float) -> float:
    """F falls with theta by about the prophet's weighed sales."""
    units = claim.ladder.units
    best = choice.multipliers
    at_tangents = prophet_sales(units, np.array(best.tangents))
    slope = best.in_stock + best.flood * units + np.dot(best.covers, at_tangents)
    return float(claim.theta + min(choice.margin - needed, 0) / max(slope, 1))


def _weight_of_total(ladder: Ladder, box: Box) -> float:
    """Once mode 1 has surely sold all that it can, a longer S changes nothing."""
    most_sold = max(rule.units - rule.floor(1) for rule in ladder.rules)
    least_of_mode_1 = max(box[0][0] - box[1][1], 0)
    return float(scipy.special.gammaincc(most_sold, least_of_mode_1))


def _failure(claim: Claim, box: Box, found: _Search, reach: float) -> Split | Stall:
    """Halve the axis on which the adversaries that bind lie farthest apart."""
    widths = np.diff(box).ravel()
    is_wide = widths > _STEPS_ON_A_SIDE * claim.finest_step
    if not is_wide.any():
        return Stall(Task(box, found.multipliers, found.exact), reach)
    places = np.array([adversary.place for adversary in found.adversaries])
    shares = found.choice.shares
    spreads = np.minimum(np.sqrt(shares @ (places - shares @ places) ** 2), widths / 2)
    scores = (spreads + _IDLE_SPREAD * widths) * [_weight_of_total(claim.ladder, box), 1, 1]
    axis = int(np.argmax(np.where(is_wide, scores, -1)))
    low, high = box[axis]
    halves = []
    for side in ((low, (low + high) / 2), ((low + high) / 2, high)):
        total, second, valued = (side if n == axis else box[n] for n in range(3))
        halves.append(Task((total, second, valued), found.multipliers, found.exact))
    return Split(axis, halves, reach)


def attempt(claim: Claim, task: Task) -> Leaf | Split | Stall:
    """Try to prove a box that is not empty."""
    box = task.box
    narrowest = min(high - low for low, high in box)
    step = min(narrowest / _STEPS_ON_A_SIDE, _COARSEST_STEP)
    needed = _SPARE * _error(claim, box, claim.finest_step)
    found = _searched(claim, span_of_box(box, step), task, needed)
    leaf = _leaf(claim, box, step, found)
    return leaf or _failure(claim, box, found, _reach(claim, found.choice, needed))
