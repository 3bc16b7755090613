"""A policy's value, its thresholds over the dynamic program's, and its cover condition."""

from typing import TYPE_CHECKING

import numpy as np

from pyomo_models.arrays import Array
from pyomo_models.evaluation import prophet_sales

from ..digits import rounded
from ..figures import legend, or_new
from ..forecasts.forecast import Forecast
from ..rules.bands import band_names, band_ranges
from ..rules.baselines import NAMES, Baselines
from ..rules.dynamic_program import dynamic_program
from ..rules.earnings import Performance
from ..rules.policy import Policy
from ..rules.prices import PriceList, ranked_by, thresholds_of
from ..rules.ranking import Ranking

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAME_WIDTH = 0.1  # of a threshold's name, as a share of the axis


def _ranking(seller: Policy | PriceList, forecast: Forecast) -> Ranking:
    return Ranking(ranked_by(seller, forecast), seller.switches[0])


def _ranked_by(seller: Policy | PriceList) -> str:
    return "virtual value" if isinstance(seller, PriceList) else "value"


def _name_thresholds(ax: "Axes", masses: Array, widest: float) -> None:
    """Thresholds that lie too close for a name each share one."""
    first = 0
    for last, mass in enumerate(masses):
        if last + 1 < len(masses) and mass - masses[last + 1] < _NAME_WIDTH * widest:
            continue
        numbers = f"{first + 1}" if first == last else rf"{first + 1}\ldots{last + 1}"
        height = 0.6 if masses[first] < widest / 4 else 0.05  # clear of the curves
        name = rf"$\tau_{{{numbers}}}$ "
        ax.text(masses[first], height, name, ha="right", transform=ax.get_xaxis_transform())
        first = last + 1


def cover(seller: Policy | PriceList, forecast: Forecast, ax: "Axes | None") -> "Axes":
    """theta * H_1 and H_2 by type, with the best types at the right as in the paper."""
    ax = or_new(ax)
    ranking = _ranking(seller, forecast)
    masses = thresholds_of(seller).masses(ranking.forecast)
    theta = ranking.cover_ratio(seller.switches, masses)
    widest = min(ranking.edges[-1], max(1.3 * masses[0], 2 * ranking.units + 2))
    types = np.union1d(np.linspace(0, widest, 400), masses)
    ax.plot(types, ranking.taken(seller.switches, masses, types), label="$H_2$: the policy")
    label = rf"$\theta H_1$: the prophet, times {rounded(theta, 4)}"
    ax.plot(types, theta * prophet_sales(ranking.units, types), "--", label=label)
    for mass in np.unique(masses):
        ax.axvline(mass, color="grey", lw=0.8)
    _name_thresholds(ax, masses, widest)
    ax.set(
        xlim=(1.02 * widest, 0),
        ylim=(0, None),
        title="Cover",
        xlabel=f"type: expected arrivals of higher {_ranked_by(seller)}",
        ylabel="expected sales above the type",
    )
    legend(ax)
    return ax


def thresholds(seller: Policy | PriceList, forecast: Forecast, ax: "Axes | None") -> "Axes":
    """For each band, our threshold and the range of the dynamic program's over its stocks."""
    from matplotlib import colormaps

    ax = or_new(ax)
    policy = thresholds_of(seller).merged()
    periods = forecast.periods
    to_go = dynamic_program(_ranking(seller, forecast), samples=max(1, 200 // len(periods)))
    prices = np.diff(to_go, prepend=0.0)
    times = np.linspace(0, len(periods), len(prices))
    colors = colormaps["plasma"](np.linspace(0, 0.75, len(policy.rules)))
    bands = zip(band_ranges(policy.switches), band_names(policy.switches), strict=True)
    for ((lowest, highest), name), rule, color in zip(bands, policy.rules, colors, strict=True):
        at_the_ends = prices[:, [lowest - 1, highest - 1]]
        ax.fill_between(times, at_the_ends[:, 1], at_the_ends[:, 0], color=color, alpha=0.15, lw=0)
        ax.plot(times, at_the_ends, color=color, lw=0.8)
        ax.axhline(rule.value, color=color, lw=2, ls="--", label=name)
    ticks = np.unique(np.linspace(0, len(periods) - 1, min(len(periods), 10)).round().astype(int))
    labels = [periods[t][:20] for t in ticks]
    ax.set_xticks(ticks + 0.5, labels, rotation=30, ha="right", fontsize="small", parse_math=False)
    ax.set(
        xlim=(0, len(periods)),
        ylim=(0, None),
        title="Ours (dashed) and the dynamic program's",
        xlabel="period",
        ylabel=f"lowest {_ranked_by(seller)} served",
    )
    legend(ax, title="stock")
    return ax


def values(
    result: Performance, baselines: Baselines | None, priced: bool, ax: "Axes | None"
) -> "Axes":
    """Our rule's expected value, between today's practice and the benchmarks."""
    ax = or_new(ax)
    bars = {}
    if baselines:
        bars = {NAMES[key]: value for key, value in baselines.to_dict().items()}
    bars["this rule"] = result.policy_value
    bars["dynamic program"] = result.optimal_value
    bars["optimal auction" if priced else "prophet"] = result.prophet_value
    colors = ["C0" if name == "this rule" else "silver" for name in bars]
    ax.bar_label(ax.barh(list(bars), list(bars.values()), color=colors), fmt="%.6g", padding=3)
    ax.invert_yaxis()
    ax.set_xlim(0, 1.25 * result.prophet_value)
    ax.set_title("Expected revenue" if priced else "Expected value")
    return ax
