"""Rules on a stream whose values fall inside each block: what they earn, and the best ones.

A threshold lies in one block. Its band is open for the first part of that block, and for all
later blocks. The value is smooth within a *patch*, which fixes each threshold's block, and has
several local maxima. So every patch is scanned, and each peak of the scan is climbed.
"""

import math
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np
import scipy

from pyomo_models.arrays import Array, Integers, Mask
from pyomo_models.problem import Vector, band_index

from .streams import Releases, Stream, prophet_value

_SPACING = 0.25  # of the scan, in the root of the mass: half a Poisson count's standard deviation
_CONTENDER = 0.02  # a peak this share under the top is dropped; the grid's error is far less
_TILT = 1e-12  # favours the start of a plateau, which would else be full of peaks by rounding
_LEVEL = 1e-3  # a smaller rise from point to point may come only from the grid missing the crest
_GRAIN = 1e-7  # of the prophet's value: of a plateau's points that are this alike, one is climbed
_MOST_LEVEL = 100  # points of one patch; only a plateau of two or three dimensions has more
_FINEST = 1e-6  # step, in the root of the mass; the value is then within about its square
_CLIMBS = 200  # steps; a climb needs about 30, unless it follows a flat ridge


class Rules(NamedTuple):
    """A row for each rule: each threshold's block, and the share of that block which it serves."""

    blocks: Integers
    shares: Array

    def picked(self, rows: Integers | Mask) -> "Rules":
        return Rules(self.blocks[rows], self.shares[rows])


def joined(parts: Iterable[Rules]) -> Rules:
    """The rows of all."""
    blocks, shares = zip(*parts, strict=True)
    return Rules(np.concatenate(blocks), np.concatenate(shares))


@cache
def _reach(switches: Vector) -> Array:
    """[bands, k, j] is 1 if stock k + 1 can sell unit j + 1 while the bands with a bit are open."""
    units = switches[0]
    reach = np.zeros((2 ** len(switches), units, units))
    for bands in range(len(reach)):
        for k in range(units):
            if bands >> band_index(switches, k + 1) & 1:
                reach[bands, k] = reach[bands, k - 1] if k else 0
                reach[bands, k, k] = 1
    return reach


def _through_block(worth: Array, switches: Vector, value: Array, times: Array) -> Array:
    """Go back over a block in which band i is open for the first `times[..., i]`.

    `worth[..., k]` is the value of k + 1 units.
    """
    counts = np.arange(switches[0])
    lags = np.maximum(counts[:, None] - counts, 0)
    bits = 2 ** np.arange(len(switches))
    ends = np.sort(times, axis=-1)
    for n in reversed(range(len(switches))):
        end = ends[..., n, None]
        length = end - ends[..., n - 1, None] if n else end
        if length.any():
            exceeded = scipy.special.gammainc(counts + 1, length)  # Pr[N > count]
            sold = exceeded[..., lags] * _reach(switches)[(times >= end) @ bits]
            surplus = value[..., None] - worth
            surplus[..., 1:] += worth[..., :-1]
            worth = worth + (sold @ surplus[..., None])[..., 0]
    return worth


def _earned(switches: Vector, rare: float, values: Array, times: Iterable[Array]) -> Array:
    """The value of K units. `values` and `times` go by block, the last block first."""
    worth = np.full(switches[0], rare)
    for value, open_for in zip(values, times, strict=False):
        worth = _through_block(worth, switches, np.asarray(value), open_for)
    return worth[..., -1]


def earned(switches: Vector, rare: float, values: Array, masses: Array, rules: Rules) -> Array:
    """What each rule earns. Further axes of `values` and `masses` broadcast against the rules'."""
    times = []
    for block, mass in enumerate(masses):
        served = np.where(rules.blocks == block, rules.shares, rules.blocks > block)
        times.append(served * np.asarray(mass)[..., None])
    found = _earned(switches, rare, values, times)
    return np.broadcast_to(found, np.broadcast_shapes(found.shape, rules.shares.shape[:-1]))


def _grid(units: int, mass: float) -> Array:
    """Shares of a block to scan. In a flood, little changes once the units are all but sold."""
    eventful = min(mass, units + 3 * math.sqrt(units) + 3)
    steps = max(math.ceil(math.sqrt(eventful) / _SPACING), 2)
    return np.union1d(np.linspace(0, 1, steps + 1) ** 2 * (eventful / mass), 1.0)


def _times_in_patch(stream: Stream, patch: Vector, grids: list[Array]) -> Iterator[Array]:
    """By block, each band's time over the patch's grid, with no axis that does not matter yet."""
    axes = np.meshgrid(*grids, indexing="ij", sparse=True)
    for block in range(patch[0] + 1):
        served = [axis if at == block else at > block for at, axis in zip(patch, axes, strict=True)]
        yield stream.masses[block] * np.stack(np.broadcast_arrays(*served), axis=-1)


def peaks(stream: Stream, switches: Vector, ridges: bool) -> Rules:
    """The local maxima of a scan of each patch, but for those that cannot win.

    A band is not reached before the one above it opens, so the blocks can be taken in order.
    Within a block the thresholds may come in any order. A ridge can have a summit that the grid
    does not show, so a thorough scan takes all points of nearly level `ridges` too.
    """
    grids = [_grid(switches[0], mass) for mass in stream.masses]
    grain = _GRAIN * prophet_value(stream, switches[0])
    found = []
    heights = []
    for patch in combinations_with_replacement(reversed(range(len(grids))), len(switches)):
        axes = [grids[block] for block in patch]
        times = _times_in_patch(stream, patch, axes)
        scanned = _earned(switches, stream.rare, np.array(stream.values), times)
        shares = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        tilted = scanned * (1 - _TILT * shares.sum(axis=-1))
        around = scipy.ndimage.maximum_filter(tilted, 3, mode="nearest")
        is_start = tilted == around
        if ridges:
            level = np.flatnonzero(tilted >= (1 - _LEVEL) * around)
            _, distinct = np.unique(np.round(scanned.flat[level] / grain), return_index=True)
            stride = 1 + len(distinct) // _MOST_LEVEL
            is_start.flat[level[distinct[::stride]]] = True
        found.append(Rules(np.tile(patch, (is_start.sum(), 1)), shares[is_start]))
        heights.append(scanned[is_start])
    height = np.concatenate(heights)
    return joined(found).picked(height >= (1 - _CONTENDER) * height.max())


def climbed(stream: Stream, switches: Vector, starts: Rules) -> tuple[Rules, Array]:
    """Improve each rule in its patch by a pattern search, for as long as it may become the best."""
    values = np.array(stream.values)
    masses = np.array(stream.masses)
    pattern = np.array(list(product((0, -1, 1), repeat=len(switches))))
    roots = np.sqrt(starts.shares)
    widths = np.sqrt(masses[starts.blocks])
    steps = np.full(len(roots), _SPACING / 2)
    heights = np.zeros(len(roots))
    live = np.arange(len(roots))
    for _ in range(_CLIMBS):
        moves = pattern[:, None] * steps[live, None] / widths[live]
        tried = np.clip(roots[live] + moves, 0, 1)
        found = earned(switches, stream.rare, values, masses, Rules(starts.blocks[live], tried**2))
        best = found.max(axis=0)
        better = best > found[0] * (1 + _TILT)
        roots[live[better]] = tried[found.argmax(axis=0), np.arange(len(live))][better]
        heights[live] = np.where(better, best, found[0])
        steps[live] *= np.where(better, 1.25, 0.25)
        hope = best + 10 * np.ptp(found, axis=0)
        live = live[(steps[live] > _FINEST) & (hope >= heights.max())]
        if not len(live):
            break
    return Rules(starts.blocks, roots**2), heights


def best_rule(stream: Stream, switches: Vector, ridges: bool) -> Releases:
    """The best rule found. Its `times` are the masses above its thresholds."""
    rules, heights = climbed(stream, switches, peaks(stream, switches, ridges))
    best = heights.argmax()
    blocks = rules.blocks[best]
    shares = rules.shares[best]
    masses = np.array(stream.masses)
    above = np.cumsum(masses)[blocks] - (1 - shares) * masses[blocks]
    return Releases(float(heights.max()), switches, tuple(above.tolist()))
