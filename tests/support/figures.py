"""Every kind of figure at its smallest, usual and largest shape, and what can be wrong with one."""

import warnings
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np

import stock_thresholds as st
from pyomo_models import Controls, Problem, evaluate, evaluate_controls, short_word
from pyomo_models.controls import averaged
from pyomo_models.discretization import Discretization
from pyomo_models.starts import informed_schedule
from stock_thresholds.ceilings import of_policies, of_thresholds
from stock_thresholds.crosscheck import comparison
from stock_thresholds.crosscheck import result as mesh_result
from stock_thresholds.guarantees.results import figure as schedule_figure
from stock_thresholds.policies import result as policy_result
from stock_thresholds.tables import drawing as table_drawing
from tests.support.forecasts import SAMPLE

MANY = tuple(range(24, 0, -1))
LEAST_PANEL = 2.8, 2.4  # inches wide and high


@cache
def smallest_comparison():
    return st.compare(Problem((1,)), (2,), starts=2)


def made_up_comparison(switches, elements=(10, 20, 40)):
    """Of the right shape, but without the wait for a solver."""
    problem = Problem(switches)
    template = smallest_comparison()
    schedule = informed_schedule(problem, short_word(problem.thresholds))
    ratio = evaluate(problem, schedule).theta
    structured = replace(template.structured, problem=problem, schedule=schedule, ratio=ratio)
    exact = Controls.of(schedule, problem.thresholds)
    meshes = []
    for count in elements:
        lead = schedule.lengths[0] / 2
        controls = averaged(exact, np.append(lead, [(schedule.total - lead) / count] * count))
        value = evaluate_controls(problem, controls).theta
        found = replace(template.discretized[0], problem=problem, controls=controls, ratio=value)
        meshes.append(replace(found, objective=value - 1e-6, discretization=Discretization(count)))
    return replace(template, structured=structured, discretized=tuple(meshes))


def shipped(chosen):
    rows = [row for row in st.shipped_table().rows if chosen(row)]
    return table_drawing.figure(rows)


def largest_policy():
    """A threshold for each of the 8 bands that a policy may have, and long labels."""
    values = np.linspace(10, 480, 48)
    periods = [f"the week that starts on day {7 * week}" for week in range(52)]
    forecast = st.Forecast(values, np.full((52, 48), 0.4), periods)
    switches = [120 * n for n in MANY[-8:]]
    rule = st.Policy(switches, [(value, 0.5) for value in values[::6]])
    found = replace(st.policy(SAMPLE, 1, 1), policy=rule, forecast=forecast)
    return policy_result.figure(found)


def worst_case(switches):
    return schedule_figure.figure(made_up_comparison(switches, ()).structured)


def on_a_mesh(switches):
    return mesh_result.figure(made_up_comparison(switches, (20,)).discretized[0])


FIGURES = {
    "table of one entry": lambda: shipped(lambda row: row.units == 1),
    "table of one K": lambda: shipped(lambda row: row.units == 10),
    "table of one m": lambda: shipped(lambda row: row.thresholds == 1),
    "table of the paper": lambda: shipped(lambda row: row.published),
    "table that ships": lambda: shipped(lambda row: True),
    "table with a horizon": lambda: table_drawing.figure(st.table(3, 2, horizon=4, starts=2).rows),
    "worst case, smallest": lambda: worst_case((1,)),
    "worst case, usual": lambda: worst_case((8, 2, 1)),
    "worst case, most units": lambda: worst_case((5000, 20)),
    "worst case, most thresholds": lambda: worst_case(MANY),
    "mesh, smallest": lambda: on_a_mesh((1,)),
    "mesh, usual": lambda: on_a_mesh((8, 2, 1)),
    "mesh, most thresholds": lambda: on_a_mesh(MANY),
    "comparison, smallest": lambda: comparison.figure(smallest_comparison()),
    "comparison, no mesh": lambda: comparison.figure(
        replace(smallest_comparison(), discretized=(), failure="none converged")
    ),
    "comparison, usual": lambda: comparison.figure(made_up_comparison((3, 2, 1))),
    "comparison, wide bands": lambda: comparison.figure(made_up_comparison((40, 33, 13))),
    "comparison, most units": lambda: comparison.figure(made_up_comparison((1000, 10), (10,))),
    "comparison, most thresholds": lambda: comparison.figure(made_up_comparison(MANY)),
    "ceiling, smallest": lambda: of_policies.figure(st.ceiling(1)),
    "ceiling, usual": lambda: of_policies.figure(st.ceiling(8)),
    "ceiling, large": lambda: of_policies.figure(st.ceiling(300)),
    "ceiling, against the LP": lambda: of_policies.figure(st.ceiling(8, benchmark="lp")),
    "stream, smallest": lambda: of_thresholds.figure(st.ceiling(1, 1)),
    "stream, usual": lambda: of_thresholds.figure(st.ceiling(4, 2)),
    "stream, most thresholds": lambda: of_thresholds.figure(st.ceiling(switches=MANY[-8:])),
    "stream, falling": lambda: of_thresholds.figure(st.ceiling(switches=(3, 2, 1), falling=True)),
    "policy, smallest": lambda: policy_result.figure(st.policy(st.Forecast([1], [[1]]), 1, 1)),
    "policy, usual": lambda: policy_result.figure(st.policy(SAMPLE, 20, 3)),
    "policy, prices": lambda: policy_result.figure(st.policy(SAMPLE, 9, 2, posted_prices=True)),
    "policy, largest": largest_policy,
}


def faults(figure):
    """What overlaps, leaves the page or is squeezed. A warning of the layout is raised."""
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", DeprecationWarning)  # an old Matplotlib's own
        figure.draw_without_rendering()
    found = []
    boxes = {}
    for number, ax in enumerate(figure.axes):
        frame = ax.get_window_extent()
        if (frame.size / figure.dpi < LEAST_PANEL).any():
            found.append(f"panel {number} is squeezed to {frame.size / figure.dpi}")
        boxes[f"panel {number}"] = frame
        boxes[f"title {number}"] = ax.title.get_window_extent()
        if ax.get_xlabel():
            boxes[f"label {number}"] = ax.xaxis.label.get_window_extent()
        if ax.get_legend():
            boxes[f"legend {number}"] = ax.get_legend().get_window_extent()
    for text in figure.texts:
        boxes["the figure's title"] = text.get_window_extent()
    page = figure.bbox.padded(1)
    for name, box in boxes.items():
        if not (page.contains(*box.p0) and page.contains(*box.p1)):
            found.append(f"{name} leaves the page")
    for (name, box), (other, other_box) in combinations(boxes.items(), 2):
        if box.padded(-1).overlaps(other_box):
            found.append(f"{name} overlaps {other}")
    return found
