"""Maximise min_j score_j(b) over the thresholds' masses b, for many switching vectors in lockstep.

Each round probes every threshold a step up and a step down, and blends the probes that a linear
model favours. Steps are in the root of the mass, where a Poisson count's spread is about 1/2.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from pyomo_models.arrays import Array, Integers

from .moves import Candidate

Score = Callable[[Integers, Array], Array]

_LONGEST = 0.4  # step in the root of the mass: a little under one standard deviation
_ROUNDS = 80  # a step shrinks fivefold when it fails, so a climb rarely needs half of these
_HALVING = 3  # rounds after which half of the race is dropped,
_FINALISTS = 3  # down to this many,
_SPARED = 100  # or to one in this many of those who may race: a small forecast can afford it
_AHEAD = 3  # rules are ranked by where this many more rounds like the last would take them
_SNAP = 0.75  # of a step: a probe this near a kink goes onto it
_GROW, _SHRINK, _LEAST = 2, 5, 1 / 30  # the next step, from the last move or after a failure
_MEMORY = 0.5  # of the drift, from round to round
_ROUNDING = 1e-13  # a smaller gain is none


class Strides(NamedTuple):
    """A climb's first and last step, as shares of the longest; and a gain worth another climb."""

    first: float
    last: float
    gain: float


def _blend(now: Array, probed: Array) -> Array:
    """How much of each probe to take, so that the linear model's lowest score is highest."""
    count, probes = probed.shape[:2]
    if now.shape[1] == 1:
        gains = (probed[..., 0] - now).reshape(count, -1, 2)
        is_the_better_way = (gains > 0) & (gains > gains[..., ::-1])
        return is_the_better_way.astype(float).reshape(count, probes)
    # An LP for each rule, on the lowest scores only: at most m + 1 of them bind at its optimum.
    rows = np.argsort(np.minimum(now, probed.min(axis=1)), axis=1)[:, : 2 * probes + 4]
    level = np.take_along_axis(now, rows, axis=1)
    change = np.take_along_axis(probed, rows[:, None], axis=2) - level[:, None]
    size = np.abs(change).max(axis=(1, 2))[:, None] + 1e-15
    either = np.column_stack([np.repeat(np.eye(probes // 2), 2, axis=1), np.zeros(probes // 2)])
    blocks = [
        np.vstack([np.column_stack([-changes.T / scale, np.ones(rows.shape[1])]), either])
        for changes, scale in zip(change, size, strict=True)
    ]
    room = np.minimum((level - level.min(axis=1, keepdims=True)) / size, 4 * probes)
    # The small cost keeps a probe that gains nothing out of the step.
    found = scipy.optimize.linprog(
        np.tile(np.append(np.full(probes, 1e-6), -1.0), count),
        A_ub=scipy.sparse.block_diag([*map(scipy.sparse.coo_array, blocks)]),
        b_ub=np.column_stack([room, np.ones((count, probes // 2))]).ravel(),
    )
    return found.x.reshape(count, -1)[:, :-1] if found.success else np.zeros((count, probes))


def moved(masses: Array, i: int, target: Array) -> Array:
    """Set threshold i to `target`, pushing along the neighbours that it passes."""
    target = target[..., None]
    place = np.arange(masses.shape[-1])
    pushed = np.where(place < i, np.maximum(masses, target), np.minimum(masses, target))
    return np.where(place == i, target, pushed)


class Climber:
    """A trust-region search between the masses `edges[0]` and `edges[-1]`; scores kink at edges.

    At most `racers` rules climb side by side. `batch` says how many to score at once.
    """

    def __init__(
        self, score: Score, edges: Array, batch: Callable[[int], int], racers: int
    ) -> None:
        self._score = score
        self.edges = edges
        self._batch = batch
        self._racers = racers
        self._longest = _LONGEST * min(float(np.sqrt(edges[-1])), 1.0)

    def line(self, switches: tuple[int, ...], masses: Array) -> Array:
        """The lowest score of each row of thresholds."""
        return np.asarray(self.scores(np.array([switches]), masses[None])[0].min(axis=1))

    def scores(self, vectors: Integers, masses: Array) -> Array:
        """Score `masses[n, p]` under `vectors[n]`, in batches that fit the processor's cache."""
        flat = masses.reshape(-1, masses.shape[-1])
        repeated = np.repeat(vectors, masses.shape[1], axis=0)
        second = repeated[:, 1:2].sum(axis=1)  # a batch's work follows its highest second switch
        order = np.argsort(-second, kind="stable")
        parts = []
        done = 0
        while done < len(order):
            chosen = order[done : done + self._batch(int(second[order[done]]))]
            parts.append(self._score(repeated[chosen], flat[chosen]))
            done += len(chosen)
        return np.concatenate(parts)[np.argsort(order)].reshape(*masses.shape[:2], -1)

    def ranked(self, rules: list[Candidate]) -> list[Candidate]:
        """These rules within the range of the search, with their scores, the best first."""
        if not rules:
            return []
        masses = np.clip([rule.masses for rule in rules], self.edges[0], self.edges[-1])
        vectors = np.array([rule.switches for rule in rules])
        scores = self.scores(vectors, masses[:, None]).min(axis=(1, 2))
        order = np.argsort(-scores, kind="stable")
        return [Candidate(float(scores[n]), rules[n].switches, masses[n]) for n in order]

    def _probes(self, masses: Array, step: Array) -> Array:
        """Each threshold a step up and a step down, or on a kink that lies nearly as far."""
        roots = np.sqrt(self.edges)
        probes = []
        for i in range(masses.shape[1]):
            for sign in (1, -1):
                aim = np.clip(np.sqrt(masses[:, i]) + sign * step, roots[0], roots[-1])
                kink = np.searchsorted((roots[1:] + roots[:-1]) / 2, aim)
                near = np.abs(roots[kink] - aim) < _SNAP * step
                probes.append(moved(masses, i, np.where(near, self.edges[kink], aim**2)))
        return np.stack(probes, axis=1)

    def _stepped(
        self, vectors: Integers, masses: Array, drift: Array, now: Array, step: Array
    ) -> tuple[Array, Array]:
        """For each rule, the masses and scores of its best trial.

        Those are the probes, their blend, and the blend plus the `drift`, which follows a ridge.
        """
        tried = self._probes(masses, step)
        probed = self.scores(vectors, tried)
        blend = masses + np.einsum("np,npi->ni", _blend(now, probed), tried - masses[:, None])
        joint = np.sort(np.stack([blend, blend + drift, masses + drift], axis=1))[..., ::-1]
        joint = np.clip(joint, self.edges[0], self.edges[-1])
        tried = np.concatenate([tried, joint], axis=1)
        probed = np.concatenate([probed, self.scores(vectors, joint)], axis=1)
        pick = np.arange(len(masses)), probed.min(axis=2).argmax(axis=1)
        return tried[pick], probed[pick]

    def climb(self, starts: list[Candidate], strides: Strides) -> Candidate:
        """Improve all starts, dropping the less promising half now and then. Return the best."""
        distinct = {(start.switches, *start.masses.tolist()): start for start in starts}.values()
        vectors = np.array([start.switches for start in distinct])
        masses = np.clip([start.masses for start in distinct], self.edges[0], self.edges[-1])
        now = self.scores(vectors, masses[:, None])[:, 0]
        step = np.full(len(now), strides.first * self._longest)
        drift = np.zeros_like(masses)
        racing = np.argsort(-now.min(axis=1), kind="stable")[: self._racers]
        for turn in range(1, _ROUNDS):
            live = racing[step[racing] > strides.last * self._longest]
            if not len(live):
                break
            before = now.min(axis=1)
            there, scores = self._stepped(
                vectors[live], masses[live], drift[live], now[live], step[live]
            )
            better = scores.min(axis=1) > before[live] + _ROUNDING
            went = np.abs(np.sqrt(there) - np.sqrt(masses[live])).max(axis=1)
            taken = np.where(better[:, None], there - masses[live], 0.0)
            drift[live] = _MEMORY * drift[live] + taken
            masses[live[better]] = there[better]
            now[live[better]] = scores[better]
            longer = np.maximum(_GROW * went, _LEAST * step[live])
            step[live] = np.where(better, longer, step[live] / _SHRINK)
            if turn % _HALVING == 0:
                promise = now.min(axis=1) + _AHEAD * (now.min(axis=1) - before)
                ranked = racing[np.argsort(-promise[racing], kind="stable")]
                racing = ranked[: max(_FINALISTS, self._racers // _SPARED, len(racing) // 2)]
        n = now.min(axis=1).argmax()
        return Candidate(float(now[n].min()), tuple(vectors[n].tolist()), masses[n])

    def until_settled(
        self, best: Candidate, rivals: Callable[[Candidate], list[Candidate]], strides: Strides
    ) -> Candidate:
        """Climb from the best rule and its rivals, again as long as that gains."""
        while True:
            before = best.score
            best = self.climb([best, *rivals(best)], strides)
            if best.score < before + strides.gain:
                return best
