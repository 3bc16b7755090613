"""Figures are laid out at any shape, and show where something happens."""

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

from pyomo_models import Controls, Problem, Schedule
from stock_thresholds import figures, shipped_table
from stock_thresholds.guarantees.results.time_axis import window_of
from stock_thresholds.tables import drawing
from tests.support.figures import FIGURES, faults, made_up_comparison

# A layout breaks first at the extremes, so the usual shapes are left to the long checks.
SHAPES = [
    pytest.param(name, marks=pytest.mark.slow) if "usual" in name else name for name in FIGURES
]


@pytest.mark.parametrize("name", SHAPES)
def test_nothing_overlaps_or_leaves_the_page_or_is_squeezed(name):
    assert faults(FIGURES[name]()) == []


def test_a_new_pyplot_figure_is_laid_out_too():
    ax = shipped_table().plot()
    assert faults(ax.figure) == []
    pyplot.close(ax.figure)


def test_a_legend_that_is_too_wide_is_found():
    with figures.panels(1, 2) as (figure, axes):
        for ax in axes:
            for number in range(4):
                ax.plot([], [], label=f"a rather long label, number {number}")
            ax.legend(ncols=4, loc="upper center", bbox_to_anchor=(0.5, -0.2)).set_in_layout(False)
    assert "legend 0 overlaps legend 1" in faults(figure)
    assert "legend 0 leaves the page" in faults(figure)


def drawn(chosen):
    rows = [row for row in shipped_table().rows if chosen(row)]
    return rows, drawing.curves(rows, Figure().subplots())


@pytest.mark.parametrize(("most", "scale"), [(9, "linear"), (10, "log")])
def test_a_wide_range_of_units_shows_the_loss(most, scale):
    rows, ax = drawn(lambda row: row.units <= most and row.thresholds == 1)
    assert (ax.get_xscale(), ax.get_yscale()) == (scale, scale)
    ratios = np.array([row.ratio for row in rows])
    assert ax.lines[0].get_ydata() == pytest.approx(1 - ratios if scale == "log" else ratios)


def test_proved_points_are_full_and_computed_ones_hollow():
    rows, ax = drawn(lambda row: row.thresholds == 3)
    dots = [line for line in ax.lines if line.get_marker() == "o" and len(line.get_xdata())]
    hollow = [k for line in dots if line.get_mfc() == "white" for k in line.get_xdata()]
    assert hollow == [row.units for row in rows if row.ratio - row.at_least > 1e-4]
    assert 0 < len(hollow) < len(rows) == sum(len(line.get_xdata()) for line in dots)


def test_curves_that_are_left_out_are_owned_up_to():
    _, ax = drawn(lambda row: True)
    assert ax.get_legend().get_title().get_text() == "m > 5 is not drawn"


@pytest.mark.parametrize("switches", [(200, 10, 3), (1000, 10)], ids=str)
def test_the_time_axis_starts_where_something_happens(switches):
    found = made_up_comparison(switches, ())
    schedule = found.structured.schedule
    for plot in (found.structured.plot, found.plot_controls, found.plot_stock):
        ax = plot(Figure().subplots())
        start, end = ax.get_xlim()
        assert start < schedule.lengths[0] < schedule.total <= end
        assert end - schedule.lengths[0] > 0.2 * (end - start)
        assert f"left out: 0 to {start:.0f}," in ax.get_xlabel()


def test_a_long_idle_tail_is_left_out_and_a_short_schedule_is_whole():
    schedule = Schedule([("1", 0.1), ("2", 17), ("1+", 104)])
    start, end, total = window_of(Problem((21, 19)), [Controls.of(schedule, 2)])
    assert (start, total) == (0, schedule.total)
    assert 17.1 < end < 22
    ax = made_up_comparison((3, 2, 1), ()).structured.plot(Figure().subplots())
    assert "left out" not in ax.get_xlabel()


def test_the_stock_panel_has_the_low_stocks_and_one_line_above():
    found = made_up_comparison((200, 10, 3), ())
    ax = found.plot_stock(Figure().subplots())
    final = found.structured.evaluation.final_stock
    ends = [line.get_ydata()[-1] for line in ax.lines]
    assert ends == pytest.approx([*final[:11], sum(final[11:])], abs=1e-9)
    assert "k > 10" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_pdf_has_no_type_3_fonts(run, tmp_path):
    run("solve", "--switches", 1, "--starts", 2, "--plot", "worst.pdf")
    written = (tmp_path / "worst.pdf").read_bytes()
    assert b"/FontFile2" in written
    assert b"/Type3" not in written
