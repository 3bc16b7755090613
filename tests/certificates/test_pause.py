"""The counterexample to the paper's Lemma 9, proved in Arb; and that free masses show none."""

import itertools

import pytest
from flint import arb
from scipy.optimize import brentq

from pyomo_models import Problem, Schedule
from stock_thresholds import solve
from stock_thresholds.certificates.trusted import box_verifier, verifier
from stock_thresholds.guarantees.screening import descend

SWITCHES = [9, 8, 7]
MASS = 10.5


@pytest.mark.usefixtures("precise")
def test_the_schedule_with_a_pause_is_below_0_7361886():
    first, second = (round(length * 2**30) / 2**30 for length in (6.3860324, 0.11))
    lengths = [0.6358919, first, 5, second, MASS - first - second]  # so the masses are exact
    levels = ["1", "3", "1", "3", "2+"]
    schedule = [{"level": a, "length": h} for a, h in zip(levels, lengths, strict=True)]
    adversary = verifier.read_schedule(SWITCHES, schedule)
    verifier.check_schedule(adversary, arb("0.7361886"))
    with pytest.raises(verifier.Rejected, match="above `upper`"):
        verifier.check_schedule(adversary, arb("0.7361884"))


@pytest.mark.usefixtures("precise")
def test_every_schedule_with_one_interval_is_above_0_7361904():
    """`1 3 2+` has the lengths a, b and 10.5 - b. With a and b, sales rise and in_stock falls."""
    theta = arb("0.7361904")
    gaps = box_verifier.Gaps(SWITCHES, verifier.read_word(["1", "3", "2+"], 3), theta, False)

    def at(a, b):
        return gaps.at((a, b, MASS - b)).entries()

    def proved(least, most):
        # Up to this b, in_stock is too high. From it on, the flood or a cover is.
        b = brentq(lambda b: float(at(most, b)[0]) - 1e-12, 1, MASS, xtol=1e-14)
        b = round(b * 2**44) / 2**44
        _, flood, *_, cover = at(least, b)
        sold_before = (-arb(least)).exp() - (-arb(most)).exp()  # more of the first band's one unit
        return at(most, b)[0] > 0 and (flood > 0 or cover - sold_before > 0)

    waiting = [(0.0, 64.0)]
    for _ in range(2000):
        least, most = waiting.pop()
        if not proved(least, most):
            waiting += [(least, (least + most) / 2), ((least + most) / 2, most)]
        if not waiting:
            break
    assert not waiting
    # Past a = 64, in_stock is at least that of 8 units, and the flood at least that of a = 64.
    assert sum(box_verifier.poisson(8, (6.0,))) > theta
    assert at(64.0, 6.0)[1] > 0


def with_a_pause(schedule, pause):
    """For each segment of modes 2 and 3, the schedule with a pause in it, in the middle or late."""
    segments = list(schedule)
    for j, (level, length) in enumerate(segments):
        for share in (0.5, 0.97) if level[0] != "1" else ():
            for idle in ("1", "1+"):
                parts = [(level, share * length), (idle, pause), (level, (1 - share) * length)]
                yield Schedule([*segments[:j], *parts, *segments[j + 1 :]])


@pytest.mark.slow
@pytest.mark.parametrize("units", range(3, 13))
def test_with_free_masses_a_pause_gains_nothing(units):
    for lower in itertools.combinations(range(units - 1, 0, -1), 2):
        problem = Problem((units, *lower))
        best = solve(problem)
        for pause in (0.3, 5.0):
            for start in with_a_pause(best.schedule.simplified(1e-6), pause):
                assert descend(problem, start).value > best.ratio - 1e-8, (problem, start)
