"""A comparison as a frame, as typeset text, and beside others on one axis."""

import csv
import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

from stock_thresholds import Comparison, InputError, Problem, compare


@pytest.fixture(scope="module")
def comparison():
    """Its second mesh keeps the first one's result."""
    found = compare(Problem((2, 1)), (4, 8), starts=2)
    coarse, fine = found.discretized
    return replace(found, discretized=(coarse, replace(fine, kept_from=4)))


def test_frames_can_be_joined_and_times_are_not_stored(comparison, tmp_path):
    comparison.save(tmp_path / "c.json")
    assert "seconds" not in (tmp_path / "c.json").read_text()
    joined = pd.concat([comparison.to_frame(), Comparison.load(tmp_path / "c.json").to_frame()])
    meshes = joined[joined.model == "collocation"]
    assert set(joined.switches) == {(2, 1)}
    assert list(meshes.elements) == [4, 8, 4, 8]
    assert list(meshes.kept_from.fillna(0)) == [0, 4, 0, 4]
    assert list(meshes.seconds > 0) == [True, True, False, False]
    assert list(meshes.gap) == pytest.approx(list(meshes.ratio - comparison.structured.ratio))
    assert list(meshes.integration_error) == pytest.approx(list(meshes.ratio - meshes.objective))
    assert {"solver", "points", "scheme", "clock", "mesh", "stocks"} <= set(joined)


def test_each_format_has_the_values_and_marks_a_kept_mesh(comparison):
    assert json.loads(comparison.render("json")) == json.loads(json.dumps(comparison.to_dict()))
    rows = list(csv.DictReader(io.StringIO(comparison.render("csv"))))
    assert [float(row["ratio"]) for row in rows] == list(comparison.to_frame().ratio)
    value = f"{comparison.structured.ratio:.9f}"
    assert value in comparison.render("markdown")
    assert r"| 8\* |" in comparison.render("markdown")
    assert value in comparison.render("latex")
    assert r"$10^{-5}$" in comparison.render("latex")
    with pytest.raises(InputError, match="Unknown format"):
        comparison.render("tex")


def test_several_comparisons_share_an_axis_and_its_keys(comparison):
    ax = comparison.plot_gaps(label="$a$")
    assert comparison.plot_gaps(ax, label="_b") is ax
    names = [text.get_text() for text in ax.get_legend().get_texts()]
    assert names[:2] == [r"\$a\$", " _b"]
    assert names.count("kept from an earlier mesh") == 1
    hollow = [line for line in ax.lines if line.get_markerfacecolor() == "white"]
    assert {x for line in hollow for x in line.get_xdata()} == {8}
    labels = [text.get_text() for text in comparison.plot_controls().get_legend().get_texts()]
    assert any("8 elements (as 4 elements)" in label for label in labels)


def test_the_stock_over_time_is_that_of_the_chain(comparison):
    exact = comparison.structured
    chances, time = np.array([0.0, 0.0, 1.0]), 0.0
    for level, length in exact.schedule:
        last = float(level == "2")
        rates = np.array([[0, 0, 0], [last, -last, 0], [0, 1, -1]])
        middle = chances @ expm(rates * length / 2)
        assert exact.stock_distribution(time + length / 2) == pytest.approx(middle, abs=1e-9)
        chances, time = chances @ expm(rates * length), time + length
    for result in (exact, comparison.discretized[0]):
        final, first = result.stock_distribution([99, 0])
        assert list(first) == [0, 0, 1]
        assert final == pytest.approx(result.evaluation.final_stock, abs=1e-9)
        with pytest.raises(InputError, match="from 0 on"):
            result.stock_distribution([-1])
