"""Each inequality of the proof for falling blocks, where it is nearly tight."""

import itertools

import numpy as np
import pytest
from flint import arb, arb_mat
from scipy.optimize import minimize
from scipy.stats import poisson

from stock_thresholds.ceilings.falling_rules import best_rule
from stock_thresholds.certificates.trusted import falling_verifier
from stock_thresholds.certificates.trusted.checks import Rejected
from stock_thresholds.certificates.trusted.falling_verifier import Patch
from stock_thresholds.certificates.trusted.workload import Budget
from tests.support.balls import balls, ends, middles
from tests.support.falling import random_stream, value_by_expm

pytestmark = pytest.mark.usefixtures("precise")

VECTORS = [(1,), (3,), (2, 1), (4, 1), (3, 2), (5, 2), (4, 3), (6, 3)]
UNIT_BOX = (0.0, 1.0), (0.0, 1.0)


def as_blocks(stream):
    values = [stream.values[0] + stream.rare * 1e13, *stream.values]
    return balls(values), balls([1e-13, *stream.masses])


def random_case(seed):
    rng = np.random.default_rng(seed)
    return rng, VECTORS[seed], random_stream(rng, 3)


def basis(size, masses):
    """T, with a row for each mass."""
    return poisson.sf(np.arange(-1, size - 1), np.reshape(masses, (-1, 1)))


def values_in(patch, a, b):
    """The patch's value at each pair of a share in `a` and one in `b`."""
    size = patch.form.nrows()
    form = middles(patch.form.entries()).reshape(size, size)
    wide, high = middles(patch.masses)
    return basis(size, wide * np.array(a)) @ form @ basis(size, high * np.array(b)).T


def random_patch(rng, shared):
    """Any bilinear form, so that its peak can be inside, on an edge or at a corner."""
    masses = [rng.uniform(2, 6)] * 2 if shared else rng.uniform(1, 6, 2)
    return Patch(arb_mat(rng.normal(size=(4, 4)).tolist()), tuple(balls(masses)), shared)


def is_settled(patch, most):
    return falling_verifier._stays_within(patch, arb(most), Budget())


# Steps 2 and 3: the patches and their forms.


@pytest.mark.parametrize("seed", range(8))
def test_every_rule_is_a_point_of_its_own_patch(seed):
    rng, switches, stream = random_case(seed)
    values, masses = balls(stream.values), balls(stream.masses)
    stream = stream._replace(rare=0.0)
    starts = np.cumsum(stream.masses) - stream.masses
    patches = falling_verifier.patches(switches, values, masses)
    for block, mass in enumerate(stream.masses):
        a, b = rng.random(2) / 2
        both, one = starts[block] + a * mass, starts[block] + (a + b) * mass
        rules = [((one, both), mass, True), ((both, one), mass, True)]
        for earlier in range(block + 1, len(starts)):
            first = starts[earlier] + a * stream.masses[earlier]
            rules.append(((first, starts[block] + b * mass), stream.masses[earlier], False))
        for above, wide, shared in rules:
            patch = next(patches)
            assert (*middles(patch.masses), patch.shared) == (wide, mass, shared)
            wanted = value_by_expm(stream, switches, above)
            assert values_in(patch, a, b).item() == pytest.approx(wanted, abs=1e-10)
    assert next(patches, None) is None


def test_a_second_threshold_in_an_earlier_block_acts_like_one_at_the_end_of_the_firsts():
    stream = random_stream(np.random.default_rng(0), 3)
    first, end = stream.masses[0] / 2, stream.masses[0]
    earlier = value_by_expm(stream, (4, 2), (first, end + stream.masses[1] / 2))
    assert earlier == pytest.approx(value_by_expm(stream, (4, 2), (first, end)), abs=1e-12)


# Step 4: one box.


@pytest.mark.parametrize("width", [1e-3, 0.1, 0.5])
def test_a_boxs_corners_are_exact_and_its_bulges_cover_the_bend(width):
    rng = np.random.default_rng(0)
    for _ in range(25):
        patch = random_patch(rng, shared=False)
        box = tuple(
            (start, start + width * rng.uniform(0.5, 1)) for start in rng.uniform(0, 0.5, 2)
        )
        corners, bulges = falling_verifier._Boxes(patch).enclose(box)
        assert middles(corners) == pytest.approx(values_in(patch, *box).ravel(), abs=1e-12)
        grid = values_in(patch, *(np.linspace(*side, 9) for side in box))
        for axis, bulge in enumerate(middles(bulges)):
            # A second difference, over an eighth of the width, is 1 / 8 of c d^2 / 8.
            needed = 8 * max(-np.diff(grid, 2, axis=axis).min(), 0)
            assert bulge >= needed - 1e-13
            if width == 1e-3:
                assert bulge == pytest.approx(needed, rel=0.2, abs=1e-7)


def test_a_bend_is_enclosed_across_the_other_axis_too():
    """T_0(a) T_0(b) and its like bend most along one edge, so a thin box has no slack."""
    for first, second in itertools.product([(0, 1), (1, -1)], repeat=2):
        for sign, axis in itertools.product([1, -1], [0, 1]):
            form = arb_mat((sign * np.outer(first, second)).tolist())
            patch = Patch(form, (arb(2), arb(3)), shared=False)
            box = [(0.2, 0.9)] * 2
            box[axis] = (0.3, 0.301)
            grid = values_in(patch, *(np.linspace(*side, 3) for side in box))
            _, bulges = falling_verifier._Boxes(patch).enclose(tuple(box))
            assert float(bulges[axis]) >= max(-np.diff(grid, 2, axis=axis).min(), 0) / 2 - 1e-15


# Step 5: the triangles.


def test_the_highest_corner_bounds_what_lies_in_the_triangle():
    rng = np.random.default_rng(0)
    shares = np.linspace(0, 1, 33)
    near, far = np.meshgrid(shares, shares, indexing="ij")
    for box in [UNIT_BOX, ((0.25, 0.5), (0.5, 1.0)), ((0.0, 0.25), (0.0, 0.5))] * 30:
        heights = rng.normal(size=4)
        rooms = [1 - a - b for a in box[0] for b in box[1]]
        weights = np.array([(1 - near) * (1 - far), (1 - near) * far, near * (1 - far), near * far])
        is_inside = np.tensordot(rooms, weights, 1) >= 0
        highest = np.tensordot(heights, weights, 1)[is_inside].max()
        rough = [arb(height - 0.5, 0.5) for height in heights]  # only the upper ends hold
        for corners in (balls(heights), rough):
            found = falling_verifier._highest_corner(corners, rooms, box)
            assert ends([found])[0] >= highest - 1e-12


def test_a_plane_is_bounded_by_its_top_on_the_triangles_edge():
    found = falling_verifier._highest_corner(balls([1, 3, 3, 5]), [1, 0, 0, -1], UNIT_BOX)
    assert float(found) == pytest.approx(3)


# Step 6: the cover.


@pytest.mark.parametrize("axis", [0, 1])
def test_two_halves_make_the_box(axis):
    box = (0.25, 0.5), (0.5, 1.0)
    expected = [
        [((0.25, 0.375), box[1]), ((0.375, 0.5), box[1])],
        [(box[0], (0.5, 0.75)), (box[0], (0.75, 1.0))],
    ]
    assert falling_verifier._halves(box, axis) == expected[axis]


def test_a_box_is_not_halved_past_what_is_exact():
    with pytest.raises(Rejected, match="too close"):
        falling_verifier._halves(((0.5, 0.5 + 2.0**-41), (0.0, 1.0)), 0)


def peak_of(patch):
    shares = np.linspace(0, 1, 65)
    grid = values_in(patch, shares, shares)
    if patch.shared:
        grid[np.add.outer(shares, shares) > 1] = -np.inf
    start = shares[list(np.unravel_index(grid.argmax(), grid.shape))]
    room = {"type": "ineq", "fun": lambda x: 1 - x.sum() * patch.shared}
    found = minimize(
        lambda x: -values_in(patch, *x).item(), start, bounds=UNIT_BOX, constraints=room, tol=1e-14
    )
    return -found.fun, found.x


@pytest.mark.parametrize("shared", [False, True])
def test_a_patch_stays_within_a_bound_just_if_its_peak_does(shared):
    rng = np.random.default_rng(1)
    places = set()
    for _ in range(40):
        patch = random_patch(rng, shared)
        peak, (a, b) = peak_of(patch)
        rooms = (a, b, 1 - a - b) if shared else (a, b, 1 - a, 1 - b)
        places.add(tuple(room < 1e-6 for room in rooms))
        assert is_settled(patch, peak + 1e-6)
        assert not is_settled(patch, peak - 1e-9)
    assert len(places) >= 7, "peaks must lie inside, on edges and at corners"


def test_both_bulges_add_up():
    """A dome that bends alike along both axes, with its top at the middle of the box."""
    form = np.zeros((3, 3))
    form[0, 1:] = form[1:, 0] = -1, 100  # T_1 - T_0 / 100 is least at 1 / 100
    dome = Patch(arb_mat((-form).tolist()), (arb(0.02), arb(0.02)), shared=False)
    top = values_in(dome, 0.5, 0.5).item()
    assert not is_settled(dome, top - 1e-9)
    assert is_settled(dome, top + 1e-9)


def test_every_patch_is_checked(monkeypatch):
    values, masses = balls([3, 2, 1]), balls([1, 2, 3])
    for failing in range(10):
        verdicts = (n != failing for n in itertools.count())
        monkeypatch.setattr(falling_verifier, "_stays_within", lambda *_, v=verdicts: next(v))
        found = falling_verifier.is_within((3, 1), values, masses, arb(9), Budget())
        assert found == (failing == 9)


@pytest.mark.parametrize("seed", range(5))
def test_the_boxes_and_the_search_agree_on_the_best_rule(seed):
    _, switches, stream = random_case(seed)
    best = best_rule(stream, switches, ridges=True).value
    blocks = as_blocks(stream)
    assert falling_verifier.is_within(switches, *blocks, arb(best + 1e-6), Budget())
    assert not falling_verifier.is_within(switches, *blocks, arb(best - 1e-8), Budget())
