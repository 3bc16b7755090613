"""A random forecast, in any layout and with any one trap, is read right or refused."""

from typing import NamedTuple

import numpy as np
import pytest

from stock_thresholds import InputError
from tests.support.layouts import long, text, turned, wide, with_column

pytestmark = pytest.mark.filterwarnings("ignore:No column is the period")

PERIODS = {
    "period": [f"week {n}" for n in range(1, 13)],
    "Woche": list(range(1, 13)),
    "date": [f"2026-02-{n}" for n in range(10, 22)],
    "month": "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(),  # noqa: SIM905
    "days out": [90, 75, 60, 45, 30, 21, 14, 10, 7, 3, 1, 0],
}
LAYOUTS = ["long", "periods-down", "fares-down", "class table"]


class Saved(NamedTuple):
    """What a file shows. A class table has one period."""

    layout: str
    corner: str
    periods: list
    classes: list
    fares: list
    counts: np.ndarray
    heading: str = "demand"

    def rows(self):
        if self.layout == "class table":
            rows = zip(self.classes, self.fares, self.counts[0], strict=True)
            return [["class", "fare", self.heading], *map(list, rows)]
        if self.layout == "long":
            return long(self.periods, [self.corner, "fare", self.heading], self.counts, self.fares)
        if self.layout == "periods-down":
            return wide(self.periods, [self.corner, *self.fares], self.counts)
        return turned(wide(self.periods, [f"fare / {self.corner}", *self.fares], self.counts))


def random_forecast(rng, layout):
    """The counts have up to 2 decimals. The truth before rounding comes second."""
    periods = 1 if layout == "class table" else rng.integers(4, 13)
    classes = rng.integers(3, 8)
    fares = np.sort(rng.choice(np.arange(40, 900, 10), classes, replace=False)).tolist()
    exact = rng.gamma(2, 10 if periods == 1 else 3, (periods, classes)) + 1
    corner = rng.choice(list(PERIODS))
    counts = exact.round(rng.integers(3))
    names = list("QVKHMBY"[:classes])
    return Saved(layout, corner, PERIODS[corner][:periods], names, fares, counts), exact


def plain(rng, saved, exact):
    return saved.rows()


def subtotal(rng, saved, exact):
    """The sum of a run of periods or classes, before or after it, and rounded on its own."""
    is_of_classes = saved.layout == "class table"
    lines = exact.T if is_of_classes else exact
    start = rng.integers(len(lines) - 1)
    end = rng.integers(start + 2, len(lines) + 1)
    decimals = max(len(f"{n:g}".partition(".")[2]) for n in saved.counts.flat)
    sums = lines[start:end].sum(axis=0).round(decimals)
    place = rng.choice([start, end])
    label = str(rng.choice(["Q1", "H1", "Subtotal", "Total", "Yhteensä", "Economy", "Spring"]))
    counts = np.insert(saved.counts, place, sums, axis=int(is_of_classes))
    if not is_of_classes:
        periods = [*saved.periods[:place], label, *saved.periods[place:]]
        return saved._replace(periods=periods, counts=counts).rows()
    mean_fare = round(np.average(saved.fares[start:end], weights=lines[start:end, 0]), 2)
    fares = [*saved.fares[:place], mean_fare, *saved.fares[place:]]
    classes = [*saved.classes[:place], label, *saved.classes[place:]]
    return saved._replace(classes=classes, fares=fares, counts=counts).rows()


def repeated_block(rng, saved, exact):
    rows = saved.rows()
    start = rng.integers(len(rows) - 1)
    return rows + rows[start : rng.integers(start + 2, len(rows) + 1)]


def second_product(rng, saved, exact):
    head, *first = saved.rows()
    _, *second = saved._replace(counts=saved.counts + 1).rows()
    heading = rng.choice(["flight", "lento", "Room type", "code", ""])
    labels = [("XY1", "XY2"), (101, 205), ("ab", "AB"), ("2027-03-01", "2027-03-02")]
    one, other = labels[rng.integers(len(labels))]
    return [[heading, *head], *([one, *r] for r in first), *([other, *r] for r in second)]


def foreign_column(rng, saved, exact):
    heading = rng.choice(["no_show_rate", "revenue", "last year", "sää", "LOS", "rate", "cancels"])
    rows = with_column(saved.rows(), heading, lambda *_: round(rng.uniform(0, 40), 1))
    place = rng.integers(len(rows[0]))
    return [[*row[:place], row[-1], *row[place:-1]] for row in rows]


def running_totals(rng, saved, exact):
    heading = rng.choice(["bookings", "pax", "sold"])
    counts = saved.counts.cumsum(axis=0)
    if rng.random() < 0.5:
        counts = saved.counts[::-1].cumsum(axis=0)[::-1]
    return saved._replace(counts=counts, heading=heading).rows()


def refusals(read, layout, trap, count):
    """Whatever is not refused must be right."""
    refused = 0
    for seed in range(count):
        rng = np.random.default_rng(seed)
        saved, exact = random_forecast(rng, layout)
        rows = [["Plan for spring"], []] * rng.integers(2) + trap(rng, saved, exact)
        content = text(rows, rng.choice([*",;\t|"]))
        try:
            found = read(content)
        except InputError:
            refused += 1
            continue
        assert found.values[::-1].tolist() == saved.fares, content
        assert found.arrivals.shape == saved.counts.shape, content
        assert found.arrivals[:, ::-1] == pytest.approx(saved.counts), content
    return refused


@pytest.mark.parametrize("count", [40, pytest.param(1000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "trap", [subtotal, repeated_block, second_product, foreign_column, running_totals]
)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_trap_is_never_misread(read, layout, trap, count):
    refusals(read, layout, trap, count)


@pytest.mark.parametrize("count", [200, pytest.param(2000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_under_1_in_100_plain_forecasts_are_refused(read, layout, count):
    assert refusals(read, layout, plain, count) < count / 100
