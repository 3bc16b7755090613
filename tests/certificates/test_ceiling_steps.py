"""Each inequality of the proof of the ceiling of all policies, where it is nearly tight."""

import json

import numpy as np
import pytest
from flint import arb
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.stats import poisson

from stock_thresholds.certificates.trusted import ceiling_verifier
from stock_thresholds.certificates.trusted.ceiling_verifier import check_policy
from stock_thresholds.certificates.trusted.checks import Rejected
from stock_thresholds.certificates.verify_file import verify_data
from stock_thresholds.storage import DATA
from tests.support.balls import balls, middles

pytestmark = pytest.mark.usefixtures("precise")


def taken(units, mass):
    return poisson.sf(range(units), mass).sum()


def shipped(units):
    return json.loads((DATA / "ceiling-certificates" / f"{units}.json").read_text())


@pytest.mark.parametrize("units", [1, 2, 5])
def test_the_prophet_and_its_slope(units):
    found = middles(ceiling_verifier.prophet(units, arb(1.7)))
    assert found == pytest.approx([taken(units, 1.7), poisson.cdf(units - 1, 1.7)], abs=1e-13)


@pytest.mark.parametrize("seed", range(8))
def test_the_best_share_is_the_dynamic_programs(seed):
    rng = np.random.default_rng(seed)
    units = 1 + seed % 4
    values = np.sort(rng.exponential(1, 4))[::-1] * [4, 1, 1, 0.5]
    masses = rng.exponential(1, 4)
    worth = np.zeros(units)
    for value, mass in zip(values, masses, strict=True):

        def growth(_, worth, value=value):
            return np.maximum(value - np.diff(worth, prepend=0), 0)

        worth = solve_ivp(growth, (0, mass), worth, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    hindsight = -np.diff(values, append=0) @ [taken(units, mass) for mass in masses.cumsum()]
    found = ceiling_verifier.best_share(units, balls(values), balls(masses))
    assert float(found) == pytest.approx(worth[-1] / hindsight, abs=1e-8)


def stock_at(releases, to_come):
    """The chance of each stock, from 0 to K. With k units the policy sells once A < T_k."""
    units = len(releases)
    chances = np.eye(units + 1)[units]
    ends = np.maximum([0, *releases], to_come)
    for k in range(units, 0, -1):
        rates = (np.arange(units + 1) >= k).astype(float)
        chances = chances @ expm(
            (np.diag(rates[1:], -1) - np.diag(rates)) * (ends[k] - ends[k - 1])
        )
    return chances


def limits_on_theta(releases, touches):
    """The most that each condition of the proof allows, by name."""
    units = len(releases)
    stocks = np.arange(units + 1)
    final = stock_at(releases, 0)
    limits = {"in all": 1 - final @ stocks / units, "in stock": 1 - final[0]}
    for j in range(1, units):
        chances = stock_at(releases, touches[j])
        sales, rate = (chances - final) @ stocks, chances[j + 1 :].sum()
        for side, end in (("low", releases[j - 1]), ("high", releases[j])):
            step = end - touches[j]
            tangent = taken(units, touches[j]) + poisson.cdf(units - 1, touches[j]) * step
            limits[f"{side} end of piece {j}"] = (sales + rate * step) / tangent
    return limits


def test_a_policy_is_accepted_up_to_its_tightest_condition_and_no_further():
    tightest = set()
    rng = np.random.default_rng(0)
    for units in [1, 2, 3] * 40:
        best = np.array(shipped(units)["policy"]["releases"])
        releases = np.sort(best * rng.lognormal(0, 0.3, units))
        touches = rng.uniform([0, *releases[:-1]], releases)
        limits = limits_on_theta(releases, touches)
        theta = min(limits.values())
        tightest.add(min(limits, key=limits.get))
        check_policy(arb(theta - 1e-9), balls(releases), balls(touches))
        with pytest.raises(Rejected, match="`lower`"):
            check_policy(arb(theta + 1e-9), balls(releases), balls(touches))
    assert len(tightest) == 6, "each condition must be the only one that fails somewhere"


def test_those_conditions_imply_the_share_for_every_mass():
    rng = np.random.default_rng(1)
    for units in [1, 2, 3, 4] * 2:
        releases = np.sort(shipped(units)["policy"]["releases"] * rng.lognormal(0, 0.2, units))
        theta = min(limits_on_theta(releases, rng.uniform([0, *releases[:-1]], releases)).values())
        final = stock_at(releases, 0)
        for mass in [*np.linspace(0.01, releases[-1], 20), 50]:
            sales = (stock_at(releases, mass) - final) @ np.arange(units + 1)
            assert sales >= theta * taken(units, mass) - 1e-12


@pytest.mark.parametrize(
    ("releases", "touches", "reason"),
    [
        ([2, 1, 3], [0, 1.5, 2], "releases do not rise"),
        ([1, 3, 2], [0, 2, 2.5], "releases do not rise"),
        ([1, 2, 3], [0, 0.9, 2.5], "outside its piece"),
        ([1, 2, 3], [0, 2.1, 2.5], "outside its piece"),
        ([1, 2, 3], [0, 1.5, 1.9], "outside its piece"),
        ([1, 2, 3], [0, 1.5, 3.1], "outside its piece"),
        ([1, 2, 3], [1.1, 1.5, 2.5], "outside its piece"),
    ],
)
def test_a_policy_that_the_proof_does_not_cover_is_rejected(releases, touches, reason):
    with pytest.raises(Rejected, match=reason):
        check_policy(arb(0.01), balls(releases), balls(touches))


def test_equal_releases_and_tangents_at_the_ends_are_allowed():
    check_policy(arb(0.01), balls([1, 1, 1.1]), balls([0, 1, 1.1]))


def test_both_bounds_hold_with_a_doubles_rounding_to_spare(monkeypatch):
    thetas = []
    monkeypatch.setattr(ceiling_verifier, "best_share", lambda *_: arb(0.75))
    monkeypatch.setattr(ceiling_verifier, "check_policy", lambda theta, *_: thetas.append(theta))
    assert not verify_data(shipped(2) | {"upper": 0.75 + 2**-53}).valid
    assert verify_data(shipped(2) | {"lower": 0.5, "upper": 0.75 + 2**-52}).valid
    assert thetas == [arb(0.5) + arb(2) ** -52]


@pytest.mark.parametrize("bad", [True, "1", None, -1e-9, 1e30, float("nan"), float("inf")])
def test_what_is_no_fit_number_is_rejected(bad):
    with pytest.raises(Rejected, match="out of range"):
        ceiling_verifier.numbers([0, 1.5, bad])


def nudged(numbers, n, by):
    numbers[n] += by


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda d: d.update(lower=d["lower"] + 1e-9, upper=0.7), "for `lower`"),
        (lambda d: d.update(upper=d["lower"]), "above `upper`"),
        (lambda d: d.update(upper=0.5), "not in order"),
        (lambda d: d.update(lower=float("nan")), "out of range"),
        (lambda d: d.update(units=4), "not for K units"),
        (lambda d: d.update(units=3.0), "whole number"),
        (lambda d: d.update(units=0), "size limits"),
        (lambda d: d.update(units=101), "size limits"),
        (lambda d: d["policy"]["releases"].pop(), "not for K units"),
        (lambda d: d["policy"]["tangents"].pop(), "not for K units"),
        (lambda d: d.update(benchmark="lp"), "not the prophet"),
        (lambda d: d["instance"].pop(), "above `upper`"),
        (lambda d: d["instance"].reverse(), "do not rise"),
        (lambda d: d.update(instance=d["instance"][:1] * 201), "size limits"),
        (lambda d: d.update(instance=[]), "malformed"),
        (lambda d: d.update(instance=[{"value": 1, "mass": 0}]), "above `upper`"),
        (lambda d: nudged(d["instance"][1], "value", 1e-4), "above `upper`"),
        (lambda d: nudged(d["instance"][1], "mass", -9), "out of range"),
        *(
            (lambda d, n=n, by=by: nudged(d["policy"]["releases"], n, by), "`lower`")
            for n in range(3)
            for by in (1e-5, -1e-5)
        ),
        (lambda d: d.update(format_version=2), "format version"),
    ],
)
def test_a_moved_bound_or_a_damaged_witness_is_rejected(edit, reason):
    data = shipped(3)
    assert verify_data(data).valid
    edit(data)
    assert reason in verify_data(data).reason
