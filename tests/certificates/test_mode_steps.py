"""Each step of a certificate over the modes, where it is nearly tight; and the whole file."""

import itertools
import json

import numpy as np
import pytest
from flint import arb
from scipy.stats import poisson

from pyomo_models import Problem, Schedule, evaluate
from stock_thresholds.certificates.trusted import box_verifier, verifier
from stock_thresholds.certificates.trusted.verifier import OFF, TICKS
from stock_thresholds.certificates.verify_file import verify_data
from stock_thresholds.storage import DATA, header
from tests.support.balls import middles

pytestmark = pytest.mark.usefixtures("precise")

THETA = 0.7
VECTORS = [((4, 1), True), ((5, 2), False), ((4, 2, 1), True), ((7, 4, 1), True)]


def gaps_over_modes(switches, last_unit):
    word = verifier.with_both_levels(verifier.modes_of(len(switches), last_unit))
    return box_verifier.Gaps(list(switches), word, arb(THETA), last_unit, any_alpha=True)


def true_gaps(switches, segments):
    """The gaps of tangency and of the covers, with no credit, by the evaluator."""
    top = str(len(switches))
    schedule = Schedule((top if level == f"{top}+" else level, h) for level, h in segments)
    found = evaluate(Problem(switches), schedule)
    room = [poisson.cdf(switches[0] - 1, mass) for mass in found.masses]
    taken = [poisson.sf(range(switches[0]), mass).sum() for mass in found.masses]
    return np.split((np.array(list(found.ratios.values()))[2:] - THETA) * [*room, *taken], 2)


def spelled(gaps, lengths):
    return [(f"{r}{'+' * plus}", h) for (r, plus), h in zip(gaps.word, lengths, strict=True)]


def late_fills(gaps, i, by_mode):
    """Schedules with these times in the modes, in which alpha^(i+1) comes on at any time."""
    starts = np.cumsum(by_mode) - by_mode
    for time in np.linspace(0, by_mode.sum(), 41):
        off = np.clip(time - starts, 0, by_mode)
        yield spelled(gaps, np.column_stack([off, by_mode - off]).ravel())


def least_cover(switches, gaps, i, by_mode):
    covers = [true_gaps(switches, segments)[1][i] for segments in late_fills(gaps, i, by_mode)]
    return min(covers) + float(gaps.credit)


@pytest.mark.parametrize(
    ("thresholds", "last_unit", "modes"),
    [(1, False, [1]), (2, True, [1]), (2, False, [1, 2, 1]), (3, True, [1, 2, 1])],
)
def test_the_modes_are_those_of_the_proof(thresholds, last_unit, modes):
    assert verifier.modes_of(thresholds, last_unit) == [(r, False) for r in modes]


@pytest.mark.parametrize(("switches", "last_unit"), VECTORS)
def test_tangency_takes_the_time_in_the_deeper_modes(switches, last_unit):
    gaps = gaps_over_modes(switches, last_unit)
    lengths = np.random.default_rng(0).exponential(0.6, len(gaps.word))
    no_alpha = [(level[0], h) for level, h in spelled(gaps, lengths)]
    inner = len(switches) - 1

    def tangencies(point):
        return middles(gaps.at(tuple(point.tolist())).entries())[-2 * inner : -inner]

    assert tangencies(lengths) == pytest.approx(true_gaps(switches, no_alpha)[0], abs=1e-12)
    assert (tangencies(lengths) <= true_gaps(switches, spelled(gaps, lengths))[0] + 1e-12).all()
    for i, (j, step) in itertools.product(range(inner), enumerate(1e-3 * np.eye(len(lengths)))):
        weights = [0] * (2 - last_unit) + np.eye(2 * inner, dtype=int)[i].tolist()
        bends = gaps.curvatures(weights, tuple(lengths.tolist()), tuple((lengths + 1e-9).tolist()))
        line = [tangencies(lengths + n * step)[i] for n in (-1, 0, 1)]
        assert float(bends[j]) == pytest.approx(np.diff(line, 2)[0] / 1e-6, abs=1e-5)


@pytest.mark.parametrize(("switches", "last_unit"), VECTORS)
def test_a_cover_takes_the_time_in_which_its_alpha_is_on(switches, last_unit):
    """Tangency takes another time, and the two differ only over the modes."""
    gaps = gaps_over_modes(switches, last_unit)
    lengths = np.random.default_rng(0).uniform(0.4, 1.2, len(gaps.word))
    point = tuple(lengths.tolist())
    inner = len(switches) - 1

    def covers(at):
        return true_gaps(switches, spelled(gaps, at))[1]

    found = middles(gaps.at(point).entries())[-inner:] - float(gaps.credit)
    assert found == pytest.approx(covers(lengths), abs=1e-12)
    for i, (j, step) in itertools.product(range(inner), enumerate(1e-3 * np.eye(len(lengths)))):
        weights = [0] * (2 - last_unit + inner) + np.eye(inner, dtype=int)[i].tolist()
        bends = gaps.curvatures(weights, point, tuple((lengths + 1e-9).tolist()))
        line = [covers(lengths + n * step)[i] for n in (-1, 0, 1)]
        assert float(bends[j]) == pytest.approx(np.diff(line, 2)[0] / 1e-6, abs=1e-5)


@pytest.mark.parametrize(("switches", "last_unit"), VECTORS)
def test_on_a_wide_box_each_gaps_curvature_is_above_its_second_differences(switches, last_unit):
    """Each corner's mass must be that of the gap's own segments."""
    gaps = gaps_over_modes(switches, last_unit)
    count = 2 * len(switches) - last_unit
    rng = np.random.default_rng(switches)
    for _ in range(4):
        low = rng.uniform(0.1, 1.5, len(gaps.word))
        high = low + rng.choice([1e-3, 0.1], len(low))
        for gap, weights in enumerate(np.eye(count, dtype=int).tolist()):
            bends = gaps.curvatures(weights, tuple(low.tolist()), tuple(high.tolist()))
            for corner, (j, step) in itertools.product((low, high), enumerate(np.eye(len(low)))):
                points = [tuple((corner + n * 1e-3 * step).tolist()) for n in (-1, 0, 1)]
                line = [float(gaps.at(point)[gap, 0]) for point in points]
                assert float(bends[j]) >= np.diff(line, 2)[0] / 1e-6 - 1e-5


def test_a_turn_splits_a_length_exactly():
    turns = [OFF, 0, TICKS // 4, TICKS]
    assert verifier.turned(turns, (3.0, 2.0, 1.0, 1.0)) == (3, 0, 0, 2, 0.25, 0.75, 1, 0)
    for turn in (TICKS + 1, -2):
        with pytest.raises(verifier.Rejected, match="a turn is not within"):
            verifier.turned([turn], (1.0,))


@pytest.mark.parametrize(("start", "end"), [(2.0, 5.5), (5.5, 2.0)])
def test_a_staircase_doubles_its_steps_and_stops_at_zero_or_at_the_end(start, end):
    def line(top):
        return lambda time: arb(top - abs(time - start))

    assert box_verifier.area(line(1.5), start, end, 0.25) == 0.25 * 1.5 + 0.25 * 1.25 + 0.5 + 0.5
    assert box_verifier.area(line(9), start, end, 1.0) == 9 + 8 + 1.5 * 7
    assert box_verifier.area(line(-1), start, end, 1.0) == 0
    assert box_verifier.area(lambda time: arb(0, 2), start, end, 9.0) >= 7


@pytest.mark.parametrize(("switches", "last_unit"), VECTORS)
def test_no_alpha_takes_a_cover_below_the_references_less_the_penalty(switches, last_unit):
    gaps = gaps_over_modes(switches, last_unit)
    axes, inner = len(gaps.word) // 2, len(switches) - 1
    rng = np.random.default_rng(switches)
    for _ in range(6):
        low = rng.exponential(switches[0] / 3, axes)
        high = low + rng.choice([1e-3, 0.5], axes)
        turns = [rng.choice([OFF, 0, int(h * TICKS * rng.random())]) for h in low]
        corners = [verifier.turned(turns, tuple(end.tolist())) for end in (low, high)]
        for i, inside in itertools.product(range(inner), (low, high)):
            reference = gaps.at(verifier.turned(turns, tuple(inside.tolist()))).entries()[i - inner]
            bound = float(reference - gaps.penalty(i, *corners))
            assert least_cover(switches, gaps, i, inside) >= bound - 1e-12


@pytest.mark.parametrize(("switches", "last_unit"), VECTORS)
def test_the_penalty_is_the_staircase_between_the_right_corners(switches, last_unit):
    gaps = gaps_over_modes(switches, last_unit)
    axes = len(gaps.word) // 2
    rng = np.random.default_rng(switches)

    def chance(i, lengths):
        segments = spelled(gaps, [*lengths, *[0] * (2 * axes - len(lengths))])
        names = [(level[0], h) for level, h in segments]
        final = evaluate(Problem(switches), Schedule(names)).final_stock
        return sum(final[switches[i + 1] + 1 :])

    def price(i, lengths):
        mass = sum(h for level, h in zip(gaps.word, lengths, strict=True) if level >= (i + 1, True))
        return THETA * poisson.cdf(switches[0] - 1, mass)

    for i, _ in itertools.product(range(len(switches) - 1), range(12)):
        least = rng.exponential(switches[0] / 3, axes)
        widths = rng.choice([0.25, 0.5], axes)
        turns = [rng.choice([OFF, 0, int(h * TICKS * rng.random())]) for h in least]
        low, high = (verifier.turned(turns, tuple(e.tolist())) for e in (least, least + widths))
        expected = 0
        for j, (r, plus) in enumerate(gaps.word):
            stairs = np.minimum([0, *(widths.min() / 2 * 2.0 ** np.arange(9))], high[j])
            for near, far in itertools.pairwise(stairs if r == i + 1 else []):
                wasted = chance(i, [*low[:j], near]) - price(i, high)
                missed = price(i, low) - chance(i, [*high[:j], high[j] - near])
                expected += (far - near) * max(wasted if plus else missed, 0)
        assert float(gaps.penalty(i, low, high)) == pytest.approx(expected, abs=1e-12)


def test_the_penalty_is_nearly_the_true_loss_beside_the_best_turn():
    """With much stock left and little mass, H is nearly straight, and so the bound nearly exact."""
    switches, by_mode = (8, 1), np.array([6.0])
    gaps = gaps_over_modes(switches, True)
    corners = [verifier.turned([OFF], (end,)) for end in (6.0, 6.001)]
    loss = float(gaps.at(corners[0]).entries()[-1]) - least_cover(switches, gaps, 0, by_mode)
    assert 0.01 < loss <= float(gaps.penalty(0, *corners)) <= 1.5 * loss


@pytest.mark.parametrize(("switches", "last_unit"), VECTORS)
def test_a_box_gets_its_turns_the_margin_and_each_covers_penalty(switches, last_unit, monkeypatch):
    asked = []
    monkeypatch.setattr(box_verifier.Gaps, "exceed", lambda *given: not asked.append(given))
    monkeypatch.setattr(box_verifier.Gaps, "sags", lambda *_: [arb(0)])
    monkeypatch.setattr(box_verifier.Gaps, "close", lambda _: None)
    monkeypatch.setattr(
        box_verifier.Gaps, "penalty", lambda _, i, *box: 10**i + sum(box[1]) - box[0][0]
    )
    modes = verifier.modes_of(len(switches), last_unit)
    weights = [2, 3, 5, 7, 11][: 2 * len(switches) - last_unit]
    turns = [TICKS, OFF, 0][: len(modes)]
    box = verifier.Box([*weights, *turns], (2.0,) * len(modes), (3.0,) * len(modes))
    claim = verifier.Claim(list(switches), 0.5, last_unit, 8.0, True)
    assert verifier.prove_batch(claim, (modes, [box])) == (1, None)
    ((gaps, needed, *given),) = asked
    assert given == [
        weights,
        (1, 1, 2, 0, 0, 2)[: 2 * len(modes)],
        (1, 2, 3, 0, 0, 3)[: 2 * len(modes)],
    ]
    margin = 6 * switches[0] * len(modes) * poisson.cdf(switches[0] - 1, 4.0)
    covers = weights[1 - len(switches) :]
    penalties = sum(w * (10**i + 3 * len(modes) - 1) for i, w in enumerate(covers))
    assert float(needed) == pytest.approx(margin * sum(weights) + penalties, rel=1e-12)
    assert gaps.rooms == gaps_over_modes(switches, last_unit).rooms != gaps.alphas


def test_cutting_each_level_to_half_moves_no_gap_by_more_than_the_margin():
    switches, longest = (5, 2), 24.0
    gaps = gaps_over_modes(switches, False)
    margin = float(verifier.margin_of(verifier.Claim(list(switches), 0, False, longest, True), 3))
    for lengths in np.random.default_rng(0).exponential(8, (20, 6)):
        cut = np.minimum(lengths, longest / 2)
        moved = np.subtract(*(true_gaps(switches, spelled(gaps, h)) for h in (lengths, cut)))
        assert abs(moved).max() <= margin


def shipped(name):
    return json.loads((DATA / "certificates" / f"{name}.json").read_text())


@pytest.mark.parametrize("name", ["3", "3-1", "15-2", "8-2-1"])
def test_a_claim_just_above_the_minimum_is_rejected(name):
    data = shipped(name)
    assert verify_data(data).valid
    false = data | {"lower": data["upper"] + 1e-9, "upper": 0.9}
    assert "is not proved" in verify_data(false).reason


def last_leaf(data):
    return data["trees"][0][-1]


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda d: d.update(last_unit=False), "only for (K, s) and (K, s, 1)"),
        (lambda d: d.update(switches=[4, 3, 2], last_unit=False), "only for (K, s)"),
        (lambda d: d.update(switches=[4, 3, 2]), "s_m = 1"),
        (lambda d: d.update(switches=[4, 3, 2, 1]), "size limits"),
        (lambda d: d.update(upper=d["lower"]), "above `upper`"),
        (lambda d: d["rivals"].pop(), "is missing"),
        (lambda d: d["trees"].append([[1] * 8]), "one a case"),
        (lambda d: last_leaf(d).pop(), "bad weights"),
        (lambda d: last_leaf(d).append(0), "bad weights"),
        (lambda d: last_leaf(d).__setitem__(4, -1), "bad weights"),
        (lambda d: last_leaf(d).__setitem__(-1, 0.5), "bad weights"),
        (lambda d: last_leaf(d).__setitem__(-1, 2**30), "a turn is not within"),
        (lambda d: d.update(word=["1"]), "nothing checks the key 'word'"),
        (lambda d: d.update(late_fill=True), "nothing checks the key 'late_fill'"),
    ],
)
def test_a_changed_certificate_is_rejected(edit, reason):
    data = shipped("4-2-1")
    edit(data)
    assert reason in verify_data(data).reason


@pytest.mark.parametrize(
    ("switches", "valid"),
    [
        *(([5000], True), ([5001], False), ([1000, 100], True), ([1001, 2], False)),
        *(([200, 101], False), ([1000, 100, 1], True), ([1001, 2, 1], False)),
    ],
    ids=str,
)
def test_the_size_limits(switches, valid, monkeypatch):
    monkeypatch.setattr(verifier, "prove_batch", lambda *given: (1, None))
    last_unit = len(switches) == 3
    numbers = [1] * (2 * len(switches) - last_unit + (3 if len(switches) > 1 else 1))
    data = {**header("certificate", 2), "switches": switches, "lower": 0, "upper": 2}
    data |= {"schedule": [{"level": "1", "length": 1}], "last_unit": last_unit}
    found = verify_data(data | {"longest": 16384, "trees": [[numbers]]})
    assert (found.valid, found.covering, found.best_switches) == (valid, valid, False)


@pytest.mark.parametrize(
    ("units", "thresholds", "few"),
    [
        (5000, 1, True),
        (171, 2, True),
        (172, 2, False),
        (56, 3, True),
        (57, 3, False),
        (25, 4, False),
    ],
)
def test_rivals_are_limited_in_number_and_in_work(units, thresholds, few):
    assert verifier.rivals_are_few(units, thresholds) is few
