"""Builders of the files that sellers save."""

import csv
import io

import numpy as np
import pytest

VALUES = [90, 210, 520]
DEMAND = np.array([[7, 1, 0], [4, 3, 0.5], [1, 5, 2], [0, 2.5, 4]])
WEEKS = ["week 1", "week 2", "week 3", "week 4"]


def text(rows, delimiter=","):
    stream = io.StringIO()
    cells = [[f"{c:.10g}" if isinstance(c, float) else c for c in row] for row in rows]
    csv.writer(stream, delimiter=delimiter, lineterminator="\n").writerows(cells)
    return stream.getvalue()


def wide(labels=WEEKS, head=("period", *VALUES), demand=DEMAND):
    return [list(head), *([label, *row] for label, row in zip(labels, demand, strict=True))]


def long(labels=WEEKS, head=("period", "value", "arrivals"), demand=DEMAND, values=VALUES):
    pairs = zip(labels, demand, strict=True)
    return [list(head), *([t, v, n] for t, row in pairs for v, n in zip(values, row, strict=True))]


def turned(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def backward(rows):
    return [rows[0], *rows[:0:-1]]


def with_column(rows, name, rule):
    return [[*rows[0], name], *([*row, rule(*row)] for row in rows[1:])]


def inserted(rows, place, *more):
    return [*rows[:place], *more, *rows[place:]]


def assert_read(found, values=VALUES, demand=DEMAND):
    assert found.values.tolist() == sorted(values, reverse=True)
    assert found.arrivals[:, ::-1] == pytest.approx(demand, abs=1e-6)


SUMS = DEMAND.sum(axis=0)
