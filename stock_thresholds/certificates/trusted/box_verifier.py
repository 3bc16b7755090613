"""The gaps of a guarantee, and a bound on them over one box, in Arb's ball arithmetic.

docs/proofs/guarantees.md gives the argument.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import accumulate, compress, product

from flint import arb, arb_mat, arb_poly

Level = tuple[int, bool]  # (r, False) is the level r, and (r, True) is r+
Point = tuple[float, ...]

_CACHED_BALLS = 400_000  # in each cache; for K = 8 that is more than the corners of a batch
STAIR = 2  # the first step of a penalty is this many times shorter than the box's shortest side
LEAST_STAIR = 2.0**-30  # so that the steps reach the end, however narrow the box


def poisson(count: int, lengths: Point) -> list[arb]:
    """Pr[Poisson(c) = n] for n < count, where c is the sum of the lengths."""
    mean: arb = sum(lengths, arb(0))
    return list(accumulate(range(1, count), lambda p, n: p * mean / n, initial=(-mean).exp()))


def weight(n: int, mean: arb) -> arb:
    """Pr[Poisson(mean) = n]."""
    return (-mean).exp() * mean**n / arb.fac_ui(n)


def weight_between(n: int, low: arb, high: arb) -> arb:
    """That for every mean from `low` to `high`. It rises until the mean is n, and then falls."""
    ends = weight(n, low).union(weight(n, high))
    if n <= low or n >= high:
        return ends
    return ends.union(weight(n, arb(n)))


def weights_between(count: int, low: float, high: float) -> arb_poly:
    """The same for every n < count, as the coefficients of a polynomial."""
    weights = list(map(arb.union, poisson(count, (low,)), poisson(count, (high,))))
    for n in range(int(low) + 1, min(int(high) + 1, count)):
        weights[n] = weights[n].union(weight(n, arb(n)))
    return arb_poly(weights)


def banded(size: int, floor: int, band: Sequence[arb]) -> arb_mat:
    """The matrix that takes U_k to sum_n band[n] U_{k+n} from `floor` up, and keeps it below."""
    rows = []
    for k in range(size):
        from_diagonal = [1] if k < floor else band
        row = [*[0] * k, *from_diagonal, *[0] * size]
        rows.append(row[:size])
    return arb_mat(rows)


def area(height: Callable[[float], arb], start: float, end: float, step: float) -> arb:
    """Bound the area under the positive part of a height that falls on the way from `start`."""
    total = arb(0)
    here = start
    while here != end and not (tall := height(here)) <= 0:
        there = min(start + step, end) if start < end else max(start - step, end)
        total += tall.upper() * abs(arb(there) - here)
        here = there
        step *= 2
    return total


def _sorted_part(lengths: Point, taken: Sequence[bool]) -> Point:
    """Some of the lengths. Sorted and without zeros, more of these meet in a cache."""
    return tuple(sorted(filter(None, compress(lengths, taken))))


class Gaps:
    """Each ratio's numerator less theta times its denominator, as functions of a word's lengths.

    In order: in_stock, flood, the tangencies, the covers. With `last_unit`, in_stock is dropped,
    and the sale of the last unit, whose probability is at least 1 - theta, is credited instead.
    With `any_alpha`, tangency i has the time in the deeper modes in place of A_i.
    """

    def __init__(
        self,
        switches: list[int],
        word: list[Level],
        theta: arb,
        last_unit: bool,
        any_alpha: bool = False,
    ) -> None:
        self.units = switches[0]
        self.inner = switches[1:]
        self.word = word
        self.theta = theta
        self.last_unit = last_unit
        self.credit = 1 - theta if last_unit else arb(0)
        self.unsold = self.units - theta * self.units + self.credit  # the most that a flood leaves
        self.floors = [[*self.inner, 0][r - 1] for r, _ in word]
        # For each i, which segments count in cover i, and which in tangency i.
        self.alphas = [[level >= (i, True) for level in word] for i in range(1, len(switches))]
        deeper = [[r > i for r, _ in word] for i in range(1, len(switches))]
        self.rooms = deeper if any_alpha else self.alphas
        self.low = [*self.inner, 0][0] + 1  # the stocks up to s_2 + 1 have states
        self.ones = arb_mat([[1] * self.low])
        self.frozen = {floor: banded(self.low, floor, []) for floor in set(self.floors)}
        self.series = arb_poly([1 / arb.fac_ui(n) for n in range(self.units - self.low + 1)])

        short = lru_cache(_CACHED_BALLS // self.low)
        self.segment = lru_cache(_CACHED_BALLS // self.low**2 + 1)(self._segment)
        self.free = short(self._free)
        self.state = short(self._state)
        self.at = short(self._at)
        self.peaks = short(self._peaks)
        long = lru_cache(_CACHED_BALLS // self.units)
        self.jumps = long(partial(weights_between, self.units))
        self.all_tails = long(self._all_tails)
        self.tails_between = long(self._tails_between)

    def close(self) -> None:
        """Free the caches now. They refer to this object, and Python cannot see what Arb holds."""
        vars(self).clear()

    def _segment(self, floor: int, length: float) -> arb_mat:
        """What selling above `floor` does to the low tails."""
        return banded(self.low, floor, poisson(self.low, (length,)))

    def _free(self, lengths: Point) -> tuple[arb_mat, arb]:
        """If no one is refused in this time: the low column of Pr[stock > k], and the sales."""
        mean: arb = sum(lengths, arb(0))
        tails = [(-mean).exp() * self.series(mean)]
        for n in range(self.units - self.low + 1, self.units):
            tails.insert(0, tails[0] + weight(n, mean))
        last = weight(self.units - 1, mean)
        sales = mean * (tails[0] - last) + self.units * (1 - tails[0])
        return arb_mat(self.low, 1, tails), sales

    def _state(self, lengths: Point) -> tuple[arb_mat, arb_mat, arb, list[arb]]:
        """After the first segments: the free tails, our excess over them, the stock, each G_i."""
        free, sales = self.free(tuple(sorted(filter(None, lengths))))
        if not lengths:
            return free, free * 0, arb(self.units), [arb(0)] * len(self.inner)
        j = len(lengths) - 1
        free_before, held, before, gains = self.state(lengths[:-1])
        held = self.segment(self.floors[j], lengths[j]) * held
        held += self.frozen[self.floors[j]] * (free_before - free)
        stock = self.units - sales + (self.ones * held)[0, 0]
        sold = before - stock
        gains = [gains[i] + sold if on[j] else gains[i] for i, on in enumerate(self.alphas)]
        return free, held, stock, gains

    def above(self, floor: int, lengths: Point) -> arb:
        """Pr[stock > floor] after the first segments, for a floor up to s_2."""
        free, held, _, _ = self.state(lengths)
        return free[floor, 0] + held[floor, 0]

    def room(self, lengths: Point, taken: Sequence[bool]) -> arb:
        """theta P, at the sum of some of the lengths."""
        return self.theta * self.free(_sorted_part(lengths, taken))[0][0, 0]

    def _at(self, lengths: Point) -> arb_mat:
        """All gaps at one point, as a column."""
        _, _, stock, gains = self.state(lengths)
        tangency = []
        cover = []
        for i, switch in enumerate(self.inner):
            tangency.append(self.above(switch, lengths) - self.room(lengths, self.rooms[i]))
            _, taken = self.free(_sorted_part(lengths, self.alphas[i]))
            cover.append(gains[i] + self.credit - self.theta * taken)
        gaps = [self.above(0, lengths) - self.theta, self.unsold - stock, *tangency, *cover]
        if self.last_unit:
            del gaps[0]
        return arb_mat(len(gaps), 1, gaps)

    def _peaks(self, low: Point, high: Point) -> tuple[arb, arb]:
        """theta times the Poisson weights K - 2 and K - 1, between two sums of lengths."""
        means = sum(low, arb(0)), sum(high, arb(0))
        before_last = weight_between(self.units - 2, *means)
        return self.theta * before_last, self.theta * weight_between(self.units - 1, *means)

    def _all_tails(self, lengths: Point) -> list[arb]:
        """Pr[stock > k] for every k < K."""
        tails = list(accumulate(poisson(self.units, lengths)))[::-1]
        return [*(self.above(k, lengths) for k in range(self.low)), *tails[self.low :]]

    def _tails_between(self, low: Point, high: Point) -> arb_mat:
        """The tails above the last segment's floor. They fall as any length grows."""
        floor = self.floors[len(low) - 1]
        tails = map(arb.union, self.all_tails(low)[floor:], self.all_tails(high)[floor:])
        return arb_mat(self.units - floor, 1, list(tails))

    def _bends_of_numerators(
        self, final: dict[int, int], rewards: list[int], low: Point, high: Point
    ) -> list[arb]:
        """`final` has the weights of the last tails, and `rewards` those of each segment's sales.

        `steps` holds the costate's differences, but at `base` the costate itself.
        """
        steps = [arb(final.get(k, 0) - final.get(k - 1, 0)) for k in range(self.low + 1)]
        steps = [*steps, *[arb(0)] * self.units][: self.units]
        base = 0
        bends = [arb(0)] * len(low)
        for j in reversed(range(len(low))):
            for k in {0, base}:
                steps[k] += [*rewards, 0][j + 1] - rewards[j]
            floor = self.floors[j]
            if floor != base:
                steps[base] -= sum(steps[:base])
                steps[floor] += sum(steps[:floor])
                base = floor
            count = self.units - floor
            if low[j] < high[j]:
                most = [step.upper() for step in steps[floor:]]
                rises = arb_mat(1, count, most) - arb_mat(1, count, [0, *most[:-1]])
                bends[j] = (rises * self.tails_between(low[: j + 1], high[: j + 1]))[0, 0]
            if high[j] and low[:j] != high[:j]:  # else nothing changes, or nothing asks for it
                carried = arb_poly(steps[floor:]) * self.jumps(low[j], high[j])
                steps[floor:] = [*carried.coeffs(), *[arb(0)] * count][:count]
        return bends

    def curvatures(self, weights: list[int], low: Point, high: Point) -> list[arb]:
        """Bound from above, over a box, the weighted gaps' second derivative on each wide axis."""
        in_stock, flood, *rest = [0, *weights] if self.last_unit else weights
        tangencies = rest[: len(self.inner)]
        covers = rest[len(self.inner) :]
        rewards = [flood] * len(low)
        for cover, on in zip(covers, self.alphas, strict=True):
            for j in compress(range(len(low)), on):
                rewards[j] += cover
        final = {0: in_stock, **dict(zip(self.inner, tangencies, strict=True))}
        bends = self._bends_of_numerators(final, rewards, low, high)
        # P'' = p[K-1] - p[K-2] and H'' = -p[K-1]
        for tangency, on in zip(tangencies, self.rooms, strict=True):
            before_last, last = self.peaks(_sorted_part(low, on), _sorted_part(high, on))
            for j in compress(range(len(low)), on):
                bends[j] += tangency * (before_last - last)
        for cover, on in zip(covers, self.alphas, strict=True):
            _, last = self.peaks(_sorted_part(low, on), _sorted_part(high, on))
            for j in compress(range(len(low)), on):
                bends[j] += cover * last
        return [bend.upper() for bend in bends]

    def sags(self, weights: list[int], low: Point, high: Point) -> list[arb]:
        """For each axis, how far the weighted gaps can dip below their chord."""
        monotone = 1 if self.last_unit else 2  # in_stock and flood are, each by itself
        if sum(weights) in weights[:monotone]:
            return [arb(0)] * len(low)
        bends = self.curvatures(weights, low, high)
        return [
            (arb(b) - a) ** 2 / 8 * bend.max(0) for bend, a, b in zip(bends, low, high, strict=True)
        ]

    def penalty(self, i: int, low: Point, high: Point) -> arb:
        """How far another alpha^(i+1) can take its cover's gap below that of this word's own.

        Each segment of that mode must be the level r followed by r+, and one of them fixed.
        """
        switch = self.inner[i]
        highest_price = self.room(low, self.alphas[i])
        lowest_price = self.room(high, self.alphas[i])
        shortest = min((b - a for a, b in zip(low, high, strict=True) if a < b), default=0.0)
        step = max(shortest / STAIR, LEAST_STAIR)

        def missed(j: int, time: float) -> arb:
            return highest_price - self.above(switch, (*high[:j], time))

        def wasted(j: int, time: float) -> arb:
            return self.above(switch, (*low[:j], time)) - lowest_price

        total = arb(0)
        for j, level in enumerate(self.word):
            if level == (i + 1, False):
                total += area(partial(missed, j), high[j], 0.0, step)
            if level == (i + 1, True):
                total += area(partial(wasted, j), 0.0, high[j], step)
        return total

    def exceed(self, needed: arb, weights: list[int], low: Point, high: Point) -> bool:
        """Whether the weighted sum of the gaps is above `needed` at every corner of a box."""
        row = arb_mat([weights])
        corners = product(*map(set, zip(low, high, strict=True)))
        return all((row * self.at(corner))[0, 0] > needed for corner in corners)
