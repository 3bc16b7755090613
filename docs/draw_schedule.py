"""Draw `schedule.png`: the worst schedule for the switches (3, 2, 1), and the stock under it."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from pyomo_models import Controls
from pyomo_models.controls import trajectory
from pyomo_models.schedule import levels
from stock_thresholds import shipped_table

BORDERS = ["threshold 1", "binding type 1", "threshold 2", "binding type 2", "threshold 3"]
SHADES = ["#08519c", "#4292c6", "#9ecae1", "#eeeeee"]


def draw_levels(ax, schedule, ends):
    """Each level stands for the values between two borders."""
    names = levels(3)
    for (level, length), start in zip(schedule, ends, strict=False):
        row = names.index(level)
        ax.bar(start, 1, length, row, align="edge", color="#fdae6b", edgecolor="black")
        ax.text(start + length / 2, row + 0.5, level, ha="center", va="center")
    ax.set(ylim=(-0.3, 5.2), ylabel="the customers' value", title="Who arrives at each level")
    ax.set_yticks(range(5), BORDERS)
    for row in range(5):
        ax.axhline(row, color="grey", linewidth=0.7, linestyle=":" if row % 2 else "-", zorder=0)


def draw_stock(ax, problem, schedule, ends):
    times = np.union1d(np.linspace(0, ends[-1], 200), ends)
    states = trajectory(problem, Controls.of(schedule, 3), times)
    chances = [states[:, k] for k in (3, 2, 1)]
    labels = ["3 units (threshold 1)", "2 units (threshold 2)", "1 unit (threshold 3)", "sold out"]
    ax.stackplot(times, *chances, 1 - sum(chances), labels=labels, colors=SHADES)
    for end in ends[1:-1]:
        ax.axvline(end, color="black", linewidth=0.5)
    ax.set(xlim=(0, ends[-1]), ylim=(0, 1), ylabel="probability", title="The stock that is left")
    ax.set_xlabel("active time: expected customers above threshold 1")
    ax.legend(loc="lower left", framealpha=1)


if __name__ == "__main__":
    worst = shipped_table()[3, 3]
    schedule = worst.schedule.simplified(1e-6)
    ends = np.append(0, np.cumsum(schedule.lengths))
    figure = Figure(figsize=(8, 6), layout="constrained")
    above, below = figure.subplots(2, sharex=True)
    draw_levels(above, schedule, ends)
    draw_stock(below, worst.problem, schedule, ends)
    figure.savefig(Path(__file__).with_name("schedule.png"), dpi=100)
