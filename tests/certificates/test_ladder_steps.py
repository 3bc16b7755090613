"""Each step of the ladder's verifier, against brute force or its formula."""

import copy
import math
from fractions import Fraction
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from flint import arb
from scipy.stats import poisson

from stock_thresholds.certificates.trusted import ladder_verifier as verifier
from stock_thresholds.certificates.trusted.ladder_verifier import Counts, Leaf, Rejected
from stock_thresholds.certificates.verify_file import verify_data
from stock_thresholds.ladders.branching import Aim, cover
from stock_thresholds.ladders.lattice import Lattice, span_of_box
from stock_thresholds.ladders.multipliers import Multipliers
from stock_thresholds.storage import header
from tests.support.ladders import SMALL, passed, prophet

pytestmark = pytest.mark.usefixtures("precise")

FREE_RULES = [
    {"share": 57, "switches": [3, 1], "rungs": [1, 3]},
    {"share": 43, "switches": [3, 2], "rungs": [1, 2]},
]
FIXED_RULES = [
    {"share": 1, "switches": [3, 2, 1], "rungs": [1, 1, 3]},
    {"share": 3, "switches": [3, 2, 1], "rungs": [1, 2, 3]},
]
ONE_RUNG = [FREE_RULES[0], {"share": 9, "switches": [3], "rungs": [1]}]
ONE = verifier.TICKS


def file(**changes):
    claim = {"rules": FREE_RULES, "lower": 0.6, "most_second": 16, "longest": 64, "tree": []}
    return copy.deepcopy({**header("ladder-certificate"), **claim, **changes})


@cache
def proof():
    return file(**cover(SMALL, Aim(0.6, 0.07, may_fall=False), 1000, None, None)._asdict())


def box_of(*sides):
    return [(Fraction(low), Fraction(high)) for low, high in sides]


def by_brute_force(claim, leaf, counts, i, r_1):
    """Every order of the batches, by matrix exponentials."""
    lam_0, lam_1, lam_2 = leaf.lams
    stocks = np.arange(1, claim.units + 1)
    least = math.inf
    for total in range(counts.n0, counts.n + 1):
        for second in range(counts.k0, min(counts.k1, total) + 1):
            for places in combinations(range(total), second):
                sales = np.zeros(total)
                in_stock = 0
                for weight, *floors in claim.rules:
                    law = np.eye(claim.units + 1)[-1]
                    for t in range(total):
                        rates = (stocks > floors[t in places]).astype(float)
                        law, times = passed(law, rates, float(leaf.step))
                        sales[t] += weight * (times[1:] @ rates)
                    in_stock += weight * law[1:].sum()
                from_the_end = sales[list(places)][::-1]
                of_mode_1 = np.delete(sales, places)
                last = from_the_end[: counts.c].sum()
                if counts.c:
                    last += (i - counts.c) * from_the_end[counts.c - 1]
                value = lam_0 * sales.sum() + lam_2 * last + leaf.mu * in_stock
                value += (lam_1 * from_the_end - r_1).sum()
                value += np.minimum(lam_1 * of_mode_1 - r_1, 0).sum()
                least = min(least, value)
    return least


def random_leaf(rng):
    step = Fraction(1, int(rng.choice([1, 2])))
    total = int(rng.integers(4))
    second = int(rng.integers(total + 1))
    valued = int(rng.integers(second + 1))
    sides = [
        (low * step, (low + int(rng.integers(1, 3))) * step) for low in (total, second, valued)
    ]
    lam_1, lam_2, _ = np.floor(64 * rng.dirichlet([1, 1, 1])) / 64
    tangents = [arb(float(point)) for point in rng.uniform(0, 4, 2)]
    return Leaf(box_of(*sides), step, tangents, [1 - lam_1 - lam_2, lam_1, lam_2], rng.random())


@pytest.mark.parametrize("rules", [FREE_RULES, FIXED_RULES, ONE_RUNG], ids=["free", "fixed", "one"])
@pytest.mark.parametrize("seed", range(8))
def test_the_margins_are_the_least_sums_over_all_orders(rules, seed, monkeypatch):
    monkeypatch.setattr(verifier, "_ROWS", 2)
    claim = verifier.claim_of(file(rules=rules))
    leaf = random_leaf(np.random.default_rng(seed))
    counts = verifier.counts_of(leaf.box, leaf.step)
    points = np.array([float(point) for point in leaf.tangents])
    slopes = poisson.cdf(2, points)
    r_1, r_2 = 0.6 * np.array(leaf.lams[1:]) * slopes * float(leaf.step)
    weighed = (
        leaf.mu + 3 * leaf.lams[0] + np.dot(leaf.lams[1:], prophet(3, points) - points * slopes)
    )
    expected = [
        by_brute_force(claim, leaf, counts, i, r_1) - r_2 * i - 0.6 * weighed
        for i in (counts.i0, counts.i1)
    ]
    tables = verifier.tables_of(claim, leaf.step, counts.n + seed % 2)
    found = [float(margin) for margin in verifier.margins_of(claim, tables, leaf)]
    assert found == pytest.approx(expected, abs=1e-12)

    if rules is FREE_RULES:  # the search has a path of its own
        lattice = Lattice(SMALL, 0.6, span_of_box(np.array(leaf.box, float), float(leaf.step)))
        multipliers = Multipliers(leaf.lams[1:], points, leaf.mu)
        assert lattice.margin(multipliers) == pytest.approx(min(expected), abs=1e-12)


@pytest.mark.parametrize(
    ("sides", "step", "counts"),
    [
        (((4, 6), (2, 3), (0.5, 1.5)), 1 / 4, (15, 25, 8, 12, 2, 6, 4)),
        (((4.3, 6.1), (2.3, 2.8), (0.6, 1.4)), 1 / 4, (16, 26, 9, 12, 2, 6, 4)),
        (((0, 2), (0, 4), (1, 4)), 1 / 2, (0, 5, 2, 4, 2, 4, 2)),  # S bounds the others
        (((0, 8), (0, 2), (0, 4)), 1, (0, 9, 0, 2, 0, 2, 0)),  # l bounds A, and k0 bounds c
        (((6, 8), (5, 6), (1, 4)), 1, (5, 9, 5, 6, 1, 4, 2)),
    ],
)
def test_the_counts_hold_every_rounding_of_a_box(sides, step, counts):
    assert verifier.counts_of(box_of(*sides), Fraction(step)) == Counts(*counts)


def error(total, step, batches, **changes):
    claim = verifier.claim_of(file(**changes))
    leaf = Leaf(box_of((0, total), (0, 1), (0, 1)), Fraction(step), [], [], 0)
    return verifier.error_of(claim, leaf, batches)


def test_the_error_of_rounding_to_batches():
    assert float(error(10, 1 / 4, 0)) == (10 + 6) / 4 / 16


def test_the_error_of_the_cut_counts_only_at_the_end():
    of_cut = error(20, 1 / 4, 0, longest=20) - error(20, 1 / 4, 0, longest=40)
    assert float(of_cut) == pytest.approx(3 * poisson.cdf(2, 20 - 16), rel=1e-12)


def test_the_error_of_the_doubles():
    assert float(error(10, 1 / 4, 40) - error(10, 1 / 4, 0)) == 2**-47 * 40 * 2 * 3 * (3 + 10) ** 2


def test_a_double_must_be_near_its_ball():
    assert verifier.doubles([arb(1) / 3, arb(0.5, 2**-53)]).tolist() == [1 / 3, 0.5]
    with pytest.raises(Rejected, match="no double near"):
        verifier.doubles([arb(1), arb(0.5, 1.5 * 2**-52)])


def test_the_claim_has_exact_weights_and_floors_and_a_little_more_than_lower():
    claim = verifier.claim_of(file(rules=[*FREE_RULES, FIXED_RULES[1]]))
    weights = [Fraction(share, 103) for share in (57, 43, 3)]
    assert claim.rules == [(weights[0], 1, 1), (weights[1], 2, 0), (weights[2], 2, 1)]
    assert (claim.units, claim.most_second, claim.longest) == (3, 16, 64)
    assert claim.theta - 0.6 == arb(2) ** -52


def test_mode_2_must_be_long_enough_for_the_bound():
    highest = (prophet(2, 2) + 1) / 4
    verifier.claim_of(file(most_second=2, lower=highest - 1e-9))
    with pytest.raises(Rejected, match="`most_second` is too small"):
        verifier.claim_of(file(most_second=2, lower=highest + 1e-9))


def rule(switches, rungs, share=1):
    return {"rules": [{"share": share, "switches": switches, "rungs": rungs}]}


@pytest.mark.parametrize(
    "changes",
    [
        rule([2, 1], [1, 3], 10**12),
        {**rule([100, 99], [1, 2]), "most_second": 100, "longest": 4096},
        {"rules": FREE_RULES * 4},
        {"most_second": 1, "longest": 2, "lower": 0.1},
    ],
)
def test_a_claim_may_be_at_the_limits(changes):
    assert verifier.claim_of(file(**changes)).rules


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"rules": []}, "size limits"),
        ({"rules": FREE_RULES * 4 + FREE_RULES[:1]}, "size limits"),
        (rule([1], [1]), "out of range"),
        (rule([101], [1]), "out of range"),
        (rule([3, 0], [1, 2]), "out of range"),
        (rule([3, 1], [0, 1]), "out of range"),
        (rule([3, 1], [1, 4]), "out of range"),
        (rule([3, 1], [1, 2], 0), "out of range"),
        (rule([3, 1], [1, 2], 10**12 + 1), "out of range"),
        (rule([3, 1], [1, 2], True), "out of range"),
        (rule([3, 1], [1, 2], 1.0), "out of range"),
        (rule([3, 1], [1]), "malformed"),
        (rule([3, 3], [1, 2]), "do not fall"),
        (rule([3, 2, 1], [1, 2, 1]), "rungs fall"),
        (rule([3, 1], [2, 2]), "does not start on rung 1"),
        (rule([3, 2], [1, 3]), "more than the last unit"),
        ({"rules": [FREE_RULES[0], *rule([2], [1])["rules"]]}, "differ in K"),
        ({"lower": -0.1}, "out of range"),
        ({"lower": "0.6"}, "out of range"),
        ({"lower": 1}, "too small for `lower`"),
        ({"longest": 4097}, "out of range"),
        ({"longest": 16}, "out of range"),
        ({"most_second": 0}, "out of range"),
        ({"upper": 0.7}, "nothing checks the key 'upper'"),
        ({"rules": [FREE_RULES[0] | {"weight": 1}]}, "nothing checks the key 'weight'"),
        ({"format_version": 2}, "no certificate in a format"),
        ({"tree": []}, "leaves out a box"),
        ({"tree": [[]]}, "is not empty"),
        ({"tree": [3]}, "whole number is out of range"),
        ({"tree": [-1]}, "out of range"),
        ({"tree": [0] * 101}, "too deep"),
        ({"tree": [0] * 100}, "leaves out a box"),
        ({"tree": [0] * 200_000}, "too many boxes"),
        ({"tree": [0] * 199_999}, "too deep"),
        ({"tree": [[0, 0, 0, 0, 0, 0]] * 2}, "past its last box"),
        ({"tree": [[0, 0, 0, 1, 0, 0]]}, "reaches `longest` uses cover 1"),
        ({"tree": [0, [0, 0, 0, ONE, 1, 0]]}, "more than 1"),
        ({"tree": [[0, 0, 0, 0, 0, ONE + 1]]}, "out of range"),
        ({"tree": [[0, 0, 0, 0, -1, 0]]}, "out of range"),
        ({"tree": [[-1, 0, 0, 0, 0, 0]]}, "out of range"),
        ({"tree": [[13, 0, 0, 0, 0, 0]]}, "out of range"),
        ({"tree": [[0, -1, 0, 0, 0, 0]]}, "out of range"),
        ({"tree": [[0, 0, 0, 0, 0]]}, "malformed"),
        ({"tree": [[0, 0, 0, 0, 0, 0]]}, "do not show `lower`"),
        ({"tree": [[12, 0, 0, 0, 0, 0]], "longest": 4096}, "too many batches"),
    ],
    ids=lambda case: str(case)[:50],
)
def test_a_bad_file_is_rejected(changes, reason):
    found = verify_data(file(**changes))
    assert (found.valid, found.lower) == (False, None)
    assert reason in found.reason


def test_the_tree_halves_the_root_lower_half_first():
    numbers = [2, 1.5, 0.5, 0, ONE // 4, ONE // 2]
    first = [0, 1, 1, ONE // 2, ONE // 2, ONE]
    tree = [1, 2, 0, first, numbers, [], 0, 0, 0, [], numbers, numbers, numbers]
    leaves = list(verifier.leaves_of(tree, verifier.claim_of(file())))
    assert [leaf.box for leaf in leaves] == [
        box_of((0, 32), (0, 8), (0, 8)),
        box_of((32, 64), (0, 8), (0, 8)),
        *(box_of(side, (8, 16), (0, 16)) for side in ((8, 16), (16, 32), (32, 64))),
    ]
    assert leaves[0][1:] == (1, [1, 1], [0, 0.5, 0.5], 1)
    assert leaves[1][1:] == (Fraction(1, 4), [1.5, 0.5], [0.75, 0, 0.25], 0.5)
    with pytest.raises(Rejected, match="an empty box has numbers"):
        list(verifier.leaves_of([1, 2, numbers, numbers], verifier.claim_of(file())))


def test_the_limits_on_work_are_counted_before_any_arithmetic(monkeypatch):
    data = file(tree=[0, [1, 0, 0, 0, 0, 0], [1, 0, 0, 0, 0, 0]])
    work = (65 + 129) * (32 + 500) * (8 + 100)
    for name, needed, reason in (
        ("MAX_LADDER_WORK", work, "too large"),
        ("MAX_TABLE", 129 * 8, "many"),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(verifier, name, needed)
            assert "do not show" in verify_data(data).reason
            patch.setattr(verifier, name, needed - 1)
            patch.setattr(verifier, "tables_of", None)
            assert reason in verify_data(data).reason


def test_a_table_is_made_for_the_longest_box_of_its_step():
    claim = verifier.claim_of(file())
    leaves = [Leaf(box_of((0, end), (0, 1), (0, 1)), Fraction(1), [], [], 0) for end in (2, 8, 4)]
    assert verifier._batches_by_step(claim, leaves) == {1: 9}


def test_a_path_that_is_cut_short_proves_nothing():
    claim = verifier.claim_of(file())
    leaf = random_leaf(np.random.default_rng(0))
    batches = verifier.counts_of(leaf.box, leaf.step).n
    with pytest.raises(Rejected, match="cut short"):
        verifier.margins_of(claim, verifier.tables_of(claim, leaf.step, batches - 1), leaf)


def test_a_proof_names_its_ratio():
    told = []
    found = verify_data(proof(), progress=lambda *counts: told.append(counts))
    boxes = sum(bool(node) for node in proof()["tree"] if isinstance(node, list))
    assert (found.kind, found.lower, found.upper, found.switches) == (
        "free-ladder",
        0.6,
        None,
        None,
    )
    assert (found.units, found.thresholds, found.covering, found.boxes) == (3, 2, True, boxes)
    assert told == [(done, boxes) for done in range(1, boxes + 1)]
    assert [" ".join(line.split()) for line in found.describe().splitlines()[2:]] == [
        "bound on the ratio with free switches, for K = 3 and m = 2",
        "lower 0.600000000 (certified by a mixture: such a seller can promise this)",
        "no bound on PoisOPTRe, or the ratio of a seller who does not know the values",
        f"verified {boxes} boxes, in ball arithmetic and with bounded rounding",
    ]


@pytest.mark.parametrize(
    ("first", "kind", "switches"),
    [(([3, 2, 1], [1, 1, 3]), "fixed-ladder", (3, 2, 1)), (([3, 1], [1, 3]), "free-ladder", None)],
)
def test_only_shared_switches_are_fixed(first, kind, switches):
    """The rules act as those of the proof, with a band that is split in two."""
    rules = rule(*first, 57)["rules"] + rule([3, 2, 1], [1, 2, 2], 43)["rules"]
    found = verify_data(proof() | {"rules": rules})
    assert (found.kind, found.switches, found.thresholds) == (kind, switches, 3)
    assert ("with the fixed switches 3,2,1" in found.describe()) == bool(switches)


@pytest.mark.parametrize("margins", [(0, 1), (1, 0)])
def test_both_ends_must_exceed_the_error_of_their_own_box(monkeypatch, margins):
    def barely(claim, tables, leaf):
        least = verifier.error_of(claim, leaf, verifier.counts_of(leaf.box, leaf.step).n)
        return [least + extra * arb(2) ** -90 for extra in extras]

    monkeypatch.setattr(verifier, "margins_of", barely)
    extras = 1, 1
    assert verify_data(proof()).valid
    extras = margins
    assert "do not show" in verify_data(proof()).reason


def test_a_step_that_is_skipped_proves_nothing(monkeypatch):
    monkeypatch.setattr(verifier, "_batches_by_step", lambda *_: {})
    assert "not every box" in verify_data(proof()).reason
