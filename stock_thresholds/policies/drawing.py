"""The cover condition of a policy, and its thresholds over the dynamic program's."""

from typing import Any

import numpy as np

from pyomo_models.evaluation import prophet_sales

from ..figures import legend, or_new, panels
from ..forecasts.forecast import Forecast
from ..rules.baselines import NAMES
from ..rules.dynamic_program import dynamic_program
from ..rules.policy import Policy, band_names
from ..rules.prices import PriceList, virtual_forecast
from ..rules.ranking import Ranking


def _setting(seller: Policy | PriceList, forecast: Forecast) -> tuple[Policy, Ranking, str]:
    if isinstance(seller, PriceList):
        ranking = Ranking(virtual_forecast(forecast), seller.switches[0])
        return seller.virtual, ranking, "virtual value"
    return seller, Ranking(forecast, seller.switches[0]), "value"


def cover(seller: Policy | PriceList, forecast: Forecast, ax: Any = None) -> Any:
    """theta * H_1 and H_2 by type, with the best types at the right as in the paper."""
    ax = or_new(ax)
    policy, ranking, name = _setting(seller, forecast)
    masses = policy.masses(ranking.forecast)
    theta = ranking.cover_ratio(policy.switches, masses)
    widest = min(ranking.edges[-1], max(1.3 * masses[0], 2 * ranking.units + 2))
    types = np.union1d(np.linspace(0, widest, 400), masses)
    ax.plot(types, ranking.taken(policy.switches, masses, types), label="$H_2$: the policy")
    label = rf"$\theta H_1$: the prophet, times {np.floor(theta * 1e4) / 1e4:.4f}"
    ax.plot(types, theta * prophet_sales(ranking.units, types), "--", label=label)
    for mass in np.unique(masses):
        ax.axvline(mass, color="grey", lw=0.8)
        names = "=".join(rf"\tau_{i + 1}" for i in np.flatnonzero(masses == mass))
        ax.text(
            mass,
            0.6 if mass < widest / 4 else 0.05,
            f"${names}$ ",
            ha="right",
            transform=ax.get_xaxis_transform(),
        )
    ax.set(xlim=(1.02 * widest, 0), ylim=(0, None), title="Cover")
    ax.set(
        xlabel=f"type: expected arrivals of higher {name}", ylabel="expected sales above the type"
    )
    legend(ax, 1)
    return ax


def thresholds(seller: Policy | PriceList, forecast: Forecast, ax: Any = None) -> Any:
    """For each band, our threshold and the range of the dynamic program's over its stocks."""
    from matplotlib import colormaps

    ax = or_new(ax)
    policy, ranking, name = _setting(seller, forecast)
    policy, count = policy.merged(), len(forecast.periods)
    prices = np.diff(dynamic_program(ranking, max(1, 200 // count)), prepend=0.0)
    times = np.linspace(0, count, len(prices))
    colors = colormaps["plasma"](np.linspace(0, 0.75, len(policy.rules)))
    floors = (*policy.switches[1:], 0)
    bands = zip(policy.switches, floors, policy.rules, band_names(policy.switches), strict=True)
    for (top, floor, rule, band), color in zip(bands, colors, strict=True):
        ax.fill_between(times, prices[:, top - 1], prices[:, floor], color=color, alpha=0.15, lw=0)
        ax.plot(times, prices[:, [floor, top - 1]], color=color, lw=0.8)
        ax.axhline(rule.value, color=color, lw=2, ls="--", label=band)
    ticks = np.unique(np.linspace(0, count - 1, min(count, 10)).round().astype(int))
    labels = [forecast.periods[t][:20] for t in ticks]
    ax.set_xticks(ticks + 0.5, labels, rotation=30, ha="right", fontsize="small", parse_math=False)
    ax.set(xlim=(0, count), ylim=(0, None), xlabel="period", ylabel=f"lowest {name} served")
    ax.set_title("Ours (dashed) and the dynamic program's")
    legend(ax, 2, title="stock", bbox_to_anchor=(0.5, -0.27))
    return ax


def values(result: Any, ax: Any = None) -> Any:
    """Our rule's expected value, between today's practice and the benchmarks."""
    ax, priced = or_new(ax), isinstance(result.policy, PriceList)
    bars = {"this rule": result.policy_value, "dynamic program": result.optimal_value}
    bars["optimal auction" if priced else "prophet"] = result.prophet_value
    if result.baselines:
        bars = {NAMES[name]: value for name, value in result.baselines.to_dict().items()} | bars
    colors = ["C0" if name == "this rule" else "silver" for name in bars]
    ax.bar_label(ax.barh(list(bars), list(bars.values()), color=colors), fmt="%.6g", padding=3)
    ax.invert_yaxis()
    ax.set(
        xlim=(0, 1.25 * result.prophet_value), title=f"Expected {'revenue' if priced else 'value'}"
    )
    if result.orders:
        ax.set_xlabel(
            f"if classes book {result.forecast.classes.arrivals or 'mixed'}, with Poisson demand"
        )
    return ax


def figure(result: Any) -> Any:
    """The values, the thresholds and the cover condition."""
    drawn, axes = panels(1, 3)
    result.plot_values(axes[0])
    result.plot_thresholds(axes[1])
    result.plot_cover(axes[2])
    return drawn
