"""Each inequality of the proof for rising streams, where it is nearly tight."""

import numpy as np
import pytest
from flint import arb
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from stock_thresholds.certificates.trusted import stream_verifier
from stock_thresholds.certificates.trusted.checks import Rejected
from stock_thresholds.certificates.trusted.workload import Budget
from tests.support.balls import balls, middles

pytestmark = pytest.mark.usefixtures("precise")


def random_switches(rng):
    units = int(rng.integers(1, 6))
    inner = rng.permutation(np.arange(1, units))[: rng.integers(0, 4)]
    return (units, *sorted(inner.tolist(), reverse=True))


def of_the_free_seller(worth, switches, value, mass):
    """The worth of 0 to K units, for a seller who chooses at each moment whether to wait."""
    least_gain = np.where(np.isin(np.arange(1, switches[0] + 1), switches), 0, -np.inf)

    def growth(_, worth):
        return np.append(0, np.maximum(value - np.diff(worth), least_gain))

    return solve_ivp(growth, (0, mass), worth, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]


def with_choices_fixed(worth, waits, value, mass):
    size = len(worth)
    generator = np.zeros((size + 1, size + 1))  # the last state is the constant 1
    for k in set(range(1, size)) - set(waits):
        generator[k, [k - 1, k, size]] = 1, -1, value
    return (expm(generator * mass) @ [*worth, 1])[:-1]


def test_a_step_is_exact_and_its_regret_covers_every_wrong_sign():
    tight = set()
    rng = np.random.default_rng(0)
    for _ in range(300):
        switches = random_switches(rng)
        mass = rng.choice([0.01, 0.5, 2.0])
        # Some surpluses are near 0, so that their signs change even in a short step.
        surpluses = rng.normal(0, 0.3, switches[0]) * rng.choice([1, mass / 4], switches[0])
        worth = np.append(0, np.cumsum(1 - surpluses))
        waits = [k for k in switches if surpluses[k - 1] < 0]
        after, regret = stream_verifier.advance(balls(worth), switches, arb(1), arb(mass))
        path = [with_choices_fixed(worth, waits, 1, t) for t in np.linspace(0, mass, 6)]
        assert middles(after) == pytest.approx(path[-1], abs=1e-12)
        on_the_way = 1 - np.diff(path)
        wrong = {k: (on_the_way[:, k - 1] * (1 if k in waits else -1)).max() for k in switches}
        needed = mass * max(0, *wrong.values())
        assert float(regret) >= needed - 1e-14
        if needed > 0 and float(regret) < 1.05 * needed:
            tight.add(max(wrong, key=wrong.get) in waits)
    assert tight == {False, True}, "the bound must be met, both by waiting and by selling"


def test_the_regret_is_the_upper_end_of_its_ball():
    """A seller with one unit, whose price is only known to be about the value."""
    _, regret = stream_verifier.advance([arb(0), arb(1.25, 0.5)], (1,), arb(1), arb(1))
    assert regret >= 0.25


def test_long_steps_miss_value_and_the_regrets_make_up_for_it(monkeypatch):
    rng = np.random.default_rng(1)
    steps = []
    advance = stream_verifier.advance

    def noted(*given):
        steps.append(advance(*given))
        return steps[-1]

    monkeypatch.setattr(stream_verifier, "advance", noted)
    missed = []
    for _ in range(12):
        switches = random_switches(rng)
        values = [6, *np.sort(rng.uniform(0.3, 1, 3))[::-1]]
        masses = [0.2, *rng.exponential(2, 3)]
        worth = np.zeros(switches[0] + 1)
        for value, mass in zip(values, masses, strict=True):
            worth = of_the_free_seller(worth, switches, value, mass)
        for allowed in (10, 1e-2, 1e-12):
            hindsight = arb(allowed / stream_verifier._REGRET)
            given = switches, balls(values), balls(masses), hindsight, Budget()
            bound = float(stream_verifier.best_value(*given))
            assert -1e-8 <= bound - worth[-1] <= 100 * allowed + 1e-8  # the ODE solver's error
            missed.append(worth[-1] - float(steps[-1][0][-1]))
    assert max(missed) > 1e-3


def test_the_steps_fill_each_block_and_all_their_regrets_are_added(monkeypatch):
    def advance(worth, switches, value, mass):
        """It earns `value` at rate 1. Its regret is too large on steps over a limit."""
        longest = 0.3 if worth[-1] < 1 else 0.8
        return [worth[0], worth[1] + value * mass], mass / 1024 if mass < longest else arb(9)

    monkeypatch.setattr(stream_verifier, "advance", advance)
    hindsight = arb(1 / stream_verifier._REGRET)
    found = stream_verifier.best_value((1,), balls([2, 1]), balls([3, 5]), hindsight, Budget())
    assert found == 2 * 3 + 5 + arb(3 + 5) / 1024


def test_a_regret_that_never_shrinks_is_refused(monkeypatch):
    monkeypatch.setattr(stream_verifier, "advance", lambda worth, *_: (worth, arb(1)))
    with pytest.raises(Rejected, match="too short"):
        stream_verifier.best_value((1,), balls([1]), balls([1]), arb(1), Budget())
