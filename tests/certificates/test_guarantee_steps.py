"""Each inequality of the proof of a guarantee, where it is nearly tight.

The truth comes from the evaluator and from SciPy, with which the verifier shares no code.
"""

import itertools
import json

import numpy as np
import pytest
from flint import arb, arb_mat, ctx
from scipy.linalg import expm
from scipy.stats import poisson

from pyomo_models import Problem, Schedule, covering_word, evaluate, paper_variables
from pyomo_models import schedule_from_islands as late_filled
from pyomo_models.schedule import levels
from pyomo_models.words import contains
from stock_thresholds.certificates.provers import proving
from stock_thresholds.certificates.trusted import box_verifier, verifier
from stock_thresholds.storage import DATA
from tests.support.balls import ends, middles

pytestmark = pytest.mark.usefixtures("precise")

THETA = 0.7
VECTORS = [(1,), (9, 2), (3,), (2, 1), (4, 1), (5, 3), (3, 2, 1), (6, 4, 2), (5, 3, 2, 1)]


def random_case(seed, most_segments=5):
    rng = np.random.default_rng(seed)
    problem = Problem(VECTORS[seed % len(VECTORS)])
    word = rng.choice(levels(problem.thresholds), rng.integers(1, most_segments + 1)).tolist()
    return rng, problem, word, rng.exponential(0.8, len(word)) + 0.01


def true_gaps(problem, word, lengths, last_unit=False):
    found = evaluate(problem, Schedule(zip(word, lengths, strict=True)))
    units, inner = problem.units, problem.thresholds - 1
    room = [poisson.cdf(units - 1, mass) for mass in found.masses]
    taken = [poisson.sf(range(units), mass).sum() for mass in found.masses]
    gaps = (np.array(list(found.ratios.values())) - THETA) * [1, units, *room, *taken]
    if last_unit:
        return gaps[1:] + (1 - THETA) * np.array([1] + [0] * inner + [1] * inner)
    return gaps


def gaps_of(problem, word, last_unit=False):
    read = verifier.read_word(list(word), problem.thresholds)
    return box_verifier.Gaps(list(problem.switches), read, arb(THETA), last_unit)


def point(numbers):
    return tuple(np.asarray(numbers, float).tolist())


def spelled(word):
    return " ".join(f"{r}+" if plus else str(r) for r, plus in word)


def words_of(thresholds, *texts):
    return [verifier.read_word(text.split(), thresholds) for text in texts]


# The gaps.


@pytest.mark.parametrize("last_unit", [False, True])
def test_the_gaps_are_the_evaluators(last_unit):
    for seed in range(32):
        _, problem, word, lengths = random_case(seed)
        found = gaps_of(problem, word, last_unit).at(point(lengths)).entries()
        expected = true_gaps(problem, word, lengths, last_unit)
        assert middles(found) == pytest.approx(expected, abs=1e-10)


# The last unit and the late fill.


@pytest.mark.parametrize(
    ("word", "top", "late_fill", "last_unit", "expected"),
    [
        ("1 1 2 1+ 1", 2, False, False, ["1 2 1+ 1"]),
        ("1 2 1+ 1", 2, False, True, ["1 1+ 1"]),
        ("1", 1, True, False, ["1"]),
        ("2", 2, True, False, ["2"]),
        ("1+ 1", 2, True, False, ["1 1+"]),
        ("1 2 1", 2, True, False, ["1 1+ 2 1+", "1 2 1 1+"]),
        ("3 1", 3, True, False, ["3 1 1+"]),
        ("2 3 2", 3, True, False, ["2 2+ 3 2+", "2 3 2 2+"]),
        (verifier.COVERING[2], 2, True, True, ["1 1+"]),
        (verifier.COVERING[3], 3, True, True, ["1 1+ 2 2+ 1+", "1 2 2+ 1 1+"]),
    ],
)
def test_the_cases_of_a_word(word, top, late_fill, last_unit, expected):
    (read,) = words_of(top, word)
    assert list(map(spelled, verifier.cases(read, top, late_fill, last_unit))) == expected


@pytest.mark.parametrize("switches", [(2, 1), (5, 3), (3, 2, 1), (7, 4, 1), (6, 4, 2)])
def test_every_covering_schedule_is_dominated_by_one_of_the_cases(switches):
    problem, rng = Problem(switches), np.random.default_rng(0)
    count, word, last_unit = problem.thresholds, covering_word(len(switches)), switches[-1] == 1
    cases = proving.cases(problem, word, True, last_unit)
    cut = [f"{count - 1}+" if last_unit and level == str(count) else level for level in word]
    for lengths in rng.exponential(0.5, (8, len(word))) + 0.01:
        before = true_gaps(problem, word, lengths)
        paper = paper_variables(Schedule(zip(cut, lengths, strict=True)), count)
        late = late_filled(paper.total, paper.islands, paper.masses)
        assert any(contains(case, late.word) for case in cases)
        after = middles(gaps_of(problem, late.word, last_unit).at(late.lengths).entries())
        # The credit of 1 - theta exceeds the last unit's true sale by just the in_stock gap.
        credited = np.array([0, 1] + [0] * (count - 1) + [1] * (count - 1)) * before[0] * last_unit
        assert (after <= (before + credited)[last_unit:] + 1e-9).all()


def test_the_covering_words_are_the_papers():
    assert {m: " ".join(covering_word(m)) for m in (1, 2, 3)} == verifier.COVERING


@pytest.mark.parametrize(
    ("switches", "cases", "last_unit", "holds"),
    [
        ([4], ["1"], False, True),
        ([4, 1], ["1 1+"], True, True),
        ([4, 1], ["1 1+"], False, False),
        ([4, 1], ["1+ 1"], True, False),
        ([4, 1], ["1 1+ 2 1 1+"], False, True),
        ([4, 2], ["1 1+ 2 1+", "1 2 1 1+"], False, True),
        ([4, 2], ["1 1+ 2 1+"], False, False),
        ([4, 2], ["1 2 1 1+"], False, False),
        ([4, 2, 1], [verifier.COVERING[3]], False, False),
        ([4, 3, 2, 1], ["1 1+ 2 2+ 3 3+ 2 2+ 1 1+"], True, False),
        ([4, 2, 1], ["1 1+ 2 2+ 1+", "1 2 2+ 1 1+"], True, True),
        ([4, 2, 1], ["1 1+ 2 2+ 1+"], True, False),
        ([4, 2, 1], ["1 2 2+ 1 1+"], True, False),
        ([4, 3, 1], ["1 1+ 2 2+ 1+", "1 2 2+ 1 1+"], True, True),
    ],
)
def test_only_the_proved_reductions_do_without_the_structure_theorem(
    switches, cases, last_unit, holds
):
    assert verifier.holds_for_all(switches, words_of(len(switches), *cases), last_unit) is holds


# Step 1: long segments.


@pytest.mark.parametrize("last_unit", [False, True])
def test_each_box_gets_the_whole_margin_and_a_theta_above_lower(monkeypatch, last_unit):
    asked = []

    def exceed(gaps, needed, *box):
        asked.append((gaps, needed, box))
        return len(asked) < 3

    monkeypatch.setattr(box_verifier.Gaps, "exceed", exceed)
    monkeypatch.setattr(box_verifier.Gaps, "sags", lambda *_: [arb(1), arb(2), arb(4)])
    monkeypatch.setattr(box_verifier.Gaps, "close", lambda _: None)
    (case,) = words_of(2, "1 1+ 1")
    weights = [2, 3, 1, 1][: 4 - last_unit]
    boxes = [verifier.Box(weights, (n,) * 3, (n + 1,) * 3) for n in range(4)]
    with ctx.workprec(20):  # it must set its own
        claim = verifier.Claim([5, 1], 0.5, last_unit, 4.0, False)
        answer = verifier.prove_batch(claim, (case, boxes))
    assert answer == (2, (boxes[2].low, boxes[2].high))
    assert [box for *_, box in asked] == [*boxes[:3], boxes[2]]
    margin = 3 * 5 * 3 * poisson.cdf(4, 4.0) * sum(weights)
    needed = [margin + 7] * 3 + [margin]
    assert [float(given) for _, given, _ in asked] == pytest.approx(needed, rel=1e-12)
    for gaps, *_ in asked:
        assert gaps.theta == arb(0.5) + arb(2) ** -52
        assert gaps.last_unit is last_unit
        assert gaps.rooms == gaps.alphas
        assert gaps.word == case


def test_cutting_the_segments_moves_no_gap_by_more_than_the_margin():
    for seed in range(24):
        _, problem, word, lengths = random_case(seed)
        longest = 2.0 * problem.units + 4
        lengths = lengths * longest
        cut = np.minimum(lengths, longest)
        moved = true_gaps(problem, word, lengths) - true_gaps(problem, word, cut)
        margin = 3 * problem.units * len(word) * poisson.cdf(problem.units - 1, longest)
        assert abs(moved).max() <= margin


# Step 2: the boxes.


def random_tree(rng, size, depth):
    if depth == 0 or rng.random() < 0.2:
        return [[int(rng.integers(1000))]]
    halves = random_tree(rng, size, depth - 1), random_tree(rng, size, depth - 1)
    return [int(rng.integers(size)), *halves[0], *halves[1]]


@pytest.mark.parametrize("size", [1, 2, 4])
def test_the_leaves_cover_the_cube(size):
    rng = np.random.default_rng(size)
    for _ in range(5):
        tree = random_tree(rng, size, 6)
        boxes = list(verifier.leaves(tree, size, 8.0))
        assert [box.numbers for box in boxes] == [node for node in tree if type(node) is list]
        low, high = (np.array([box[end] for box in boxes]) for end in (1, 2))
        assert (high - low).prod(axis=1).sum() == 8.0**size
        for inside in [*rng.uniform(0, 8, (50, size)), np.full(size, 1e-9)]:
            assert ((low <= inside) & (inside <= high)).all(axis=1).sum() == 1


def test_a_box_is_halved_and_its_lower_half_comes_first():
    boxes = list(verifier.leaves([1, [7], 1, [8], [9]], 2, 8.0))
    assert boxes == [([7], (0, 0), (8, 4)), ([8], (0, 4), (8, 6)), ([9], (0, 6), (8, 8))]


@pytest.mark.parametrize("axis", [-1, 2, True, 0.0, None])
def test_a_split_on_no_axis_is_rejected(axis):
    with pytest.raises(verifier.Rejected, match="no axis"):
        list(verifier.leaves([axis, [1], [1]], 2, 8.0))


# Step 3: one box.


class Known(box_verifier.Gaps):
    """The last of three gaps is a given function, with given bounds on its curvature."""

    def __init__(self, function, bends):
        self.last_unit = True
        self.at = lambda corner: arb_mat([[0], [0], [function(*corner)]])
        self.curvatures = lambda *box: bends

    def proves(self, needed, weight, low, high):
        box = [0, 0, weight], low, high
        return self.exceed(arb(needed) * weight + sum(self.sags(*box)), *box)


def test_the_dip_of_a_parabola_is_met_exactly():
    def bowl(x, y, z):
        return (x - 2) ** 2 + 3 * (y - 3.5) ** 2 - (z - 1) * (z - 2) + 5

    # The bends are those of twice the bowl. They count only above 0.
    gaps = Known(bowl, [arb(4), arb(12), arb(-4)])
    box = 2, (1.0, 1.0, 1.0), (3.0, 6.0, 2.0)
    assert gaps.proves(5 - 1e-6, *box)
    assert not gaps.proves(5 + 1e-9, *box)


def test_a_slight_dip_counts_too():
    gaps = Known(lambda x: (x - 1) ** 2 / 1024, [arb(2) / 1024])
    assert not gaps.proves(1e-9, 1, (0.0,), (2.0,))


def test_a_gap_that_only_meets_the_margin_proves_nothing():
    assert not Known(lambda x: 1, [arb(0)]).proves(1, 1, (0.0,), (1.0,))
    assert not Known(lambda x: arb(2, 1.5), [arb(0)]).proves(1, 1, (0.0,), (1.0,))


@pytest.mark.parametrize("slopes", list(itertools.product([-1, 1], repeat=3)))
def test_every_corner_counts(slopes):
    gaps = Known(lambda *x: float(np.dot(slopes, x)), [arb(0)] * 3)
    box = 1, (-1.0,) * 3, (1.0,) * 3
    assert gaps.proves(-3.1, *box)
    assert not gaps.proves(-2.9, *box)


def test_a_real_gaps_dip_is_met_to_a_quarter():
    problem, word, weights = Problem((2, 1)), ["1+"], [0, 0, 1, 0]
    lowest = 1 / THETA  # where exp(-h) - THETA (1 + h) exp(-h) is least
    low, high = lowest - 0.02, lowest + 0.02
    left, least, right = (true_gaps(problem, word, [h])[2] for h in (low, lowest, high))
    dip = min(left, right) - least
    (sag,) = gaps_of(problem, word).sags(weights, (low,), (high,))
    assert 0 < dip <= float(sag) <= 1.25 * dip


@pytest.mark.parametrize("last_unit", [False, True])
def test_only_in_stock_or_flood_alone_does_without_curvature(last_unit):
    gaps = gaps_of(Problem((3, 1)), ["1+", "1+"], last_unit)
    gaps.curvatures = lambda *box: [arb(8), arb(8)]
    for weights in itertools.product([0, 3], repeat=4 - last_unit):
        alone = sum(weights) == 3 and 3 in weights[: 2 - last_unit]
        if any(weights):
            sags = gaps.sags(list(weights), (0.0, 1.0), (1.0, 3.0))
            assert sags == ([0, 0] if alone else [1, 4])


def test_in_stock_and_flood_are_monotone_in_every_length():
    for seed in range(24):
        _, problem, word, lengths = random_case(seed)
        for longer in lengths + np.eye(len(word)):
            change = true_gaps(problem, word, longer) - true_gaps(problem, word, lengths)
            assert change[0] <= 1e-14 and change[1] >= -1e-14


class Hollow:
    """Gaps that hold at every corner, but sag on axis 1 while the box is wide there."""

    def __init__(self, widest, failing=None):
        self.widest, self.failing, self.proved = widest, failing, []

    def sags(self, weights, low, high):
        return [arb(0), arb(9 * (high[1] - low[1] > self.widest))]

    def exceed(self, needed, weights, low, high):
        if needed < 1 and high[1] - low[1] <= self.widest:
            self.proved.append((low, high))
            return low != self.failing
        return needed < 1

    def close(self):
        pass


def with_hollow_gaps(monkeypatch, gaps, boxes=1):
    monkeypatch.setattr(verifier, "Gaps", lambda *_: gaps)
    box = verifier.Box([1, 1], (0.0, 0.0), (1.0, 4.0))
    batch = words_of(1, "1 1")[0], [box] * boxes
    proved, failure = verifier.prove_batch(verifier.Claim([1], 0.5, False, 64.0, False), batch)
    assert (proved == boxes) is (failure is None)
    return failure


def test_the_verifier_halves_a_box_and_checks_every_part(monkeypatch):
    gaps = Hollow(1)
    assert with_hollow_gaps(monkeypatch, gaps) is None
    assert gaps.proved == [((0, n), (1, n + 1)) for n in range(4)]
    for n in range(4):
        assert with_hollow_gaps(monkeypatch, Hollow(1, failing=(0, n))) == ((0, 0), (1, 4))


def test_the_verifiers_own_halvings_are_limited(monkeypatch):
    monkeypatch.setattr(verifier, "_HALVINGS", 4)
    assert with_hollow_gaps(monkeypatch, Hollow(1), boxes=2) is None
    monkeypatch.setattr(verifier, "_HALVINGS", 3)
    assert with_hollow_gaps(monkeypatch, Hollow(1), boxes=2) is not None


# Step 4: curvature.


@pytest.mark.parametrize(("low", "high"), [(0, 0.9), (0.5, 1.5), (1.5, 4.7), (1.9, 2.1), (0.5, 9)])
def test_the_poisson_weights_are_enclosed_with_no_room_to_spare(low, high):
    means = np.union1d(np.linspace(low, high, 9), np.arange(5))
    weights = poisson.pmf(range(5), means[(low <= means) & (means <= high), None])
    one_by_one = [box_verifier.weight_between(n, arb(low), arb(high)) for n in range(5)]
    for found in (box_verifier.weights_between(5, low, high).coeffs(), one_by_one):
        lowest, highest = ends(found)
        assert lowest == pytest.approx(weights.min(axis=0), abs=1e-8)
        assert highest == pytest.approx(weights.max(axis=0), abs=1e-8)


@pytest.mark.parametrize("floor", [0, 1, 3])
def test_a_segment_is_the_exponential_of_its_generator(floor):
    generator = np.eye(4, k=1) - np.eye(4)
    generator[:floor] = 0
    exact = gaps_of(Problem((6, 3)), ["1"]).segment(floor, 0.5).entries()
    assert middles(exact) == pytest.approx(expm(generator * 0.5).ravel(), abs=1e-12)


def second_difference(problem, word, lengths, axis, weights, last_unit=False):
    line = [true_gaps(problem, word, lengths + n * 1e-3 * axis, last_unit) for n in (-1, 0, 1)]
    return np.diff(line @ np.array(weights), 2)[0] / 1e-6


@pytest.mark.parametrize("last_unit", [False, True])
def test_the_curvature_on_a_tiny_box_is_the_second_difference(last_unit):
    for seed in range(27):
        rng, problem, word, lengths = random_case(seed)
        weights = rng.integers(1, 9, 2 * problem.thresholds - last_unit).tolist()
        gaps = gaps_of(problem, word, last_unit)
        for wide in (np.ones(len(word)), *np.eye(len(word))):
            bends = gaps.curvatures(weights, point(lengths), point(lengths + 1e-9 * wide))
            for j in np.flatnonzero(wide):
                axis = np.eye(len(word))[j]
                truth = second_difference(problem, word, lengths, axis, weights, last_unit)
                assert float(bends[j]) == pytest.approx(truth, abs=1e-4)


def test_the_curvature_on_a_box_is_above_that_at_its_points():
    """With one weight and one wide axis, no other term's slack can hide a loss."""
    for seed in range(27):
        rng, problem, word, low = random_case(seed, most_segments=3)
        gaps = gaps_of(problem, word)
        single_weights = np.eye(2 * problem.thresholds, dtype=int).tolist()
        for weights, axis in itertools.product(single_weights, np.eye(len(word))):
            side = axis * rng.choice([0.05, 2.5])
            bound = middles(gaps.curvatures(weights, point(low), point(low + side + 1e-12)))
            for share in (0, 0.3, 0.6, 1):
                inside = low + share * side
                truth = middles(gaps.curvatures(weights, point(inside), point(inside + 1e-12)))
                assert (truth <= bound + 1e-9).all()


# The upper end.


def test_a_schedule_is_within_upper_just_if_its_theta_is():
    problem, rng = Problem((3, 2, 1)), np.random.default_rng(0)
    optimum = json.loads((DATA / "certificates" / "3-2-1.json").read_text())["schedule"]
    for _ in range(20):
        schedule = Schedule((p["level"], p["length"] * rng.lognormal(0, 0.05)) for p in optimum)
        theta = evaluate(problem, schedule).theta
        written = [part._asdict() for part in schedule]
        adversary = verifier.read_schedule([3, 2, 1], written)
        verifier.check_schedule(adversary, arb(theta + 1e-9))
        with pytest.raises(verifier.Rejected, match="above `upper`"):
            verifier.check_schedule(adversary, arb(theta - 1e-9))


@pytest.mark.parametrize("doubtful", range(6))
def test_each_gap_of_the_schedule_counts(monkeypatch, doubtful):
    column = [[arb(-1e-30, 2e-30) if n == doubtful else 0] for n in range(6)]
    monkeypatch.setattr(box_verifier.Gaps, "_at", lambda *_: arb_mat(column))
    with pytest.raises(verifier.Rejected, match="above `upper`"):
        verifier.check_schedule(verifier.Adversary([3, 2, 1], [(1, False)], (1.0,)), arb(1))


def test_the_most_rivals_that_are_allowed_are_looked_for():
    with pytest.raises(verifier.Rejected, match="is missing"):
        verifier.read_rivals([171, 4], [])


def test_every_rival_is_read_with_its_own_schedule():
    others = [[5, a, b] for a in (4, 3, 2) for b in range(a - 1, 0, -1) if (a, b) != (3, 1)]
    rivals = [
        {"switches": vector, "schedule": [{"level": "2+", "length": n}]}
        for n, vector in enumerate(others)
    ]
    expected = [(vector, [(2, True)], (n,)) for n, vector in enumerate(others)]
    assert verifier.read_rivals([5, 3, 1], rivals[::-1]) == expected
