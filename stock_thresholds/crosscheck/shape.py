"""How far free controls have the form that the paper's theorems predict."""

from dataclasses import dataclass

import numpy as np

from pyomo_models import Controls
from pyomo_models.words import island_bound

from ..display import listed

_NEAR = 0.02


@dataclass(frozen=True)
class Shape:
    """How far free controls have the form that the paper's theorems predict.

    It is measured in active time, taking a control within 0.02 of a bound to be at it.

    Attributes
    ----------
    bang_bang
        The share of time during which every control is 0 or 1.
    late_filling
        For each alpha^i, the share of its free mass that lies where the late-fill rule puts it.
    islands, island_bounds
        For beta^2 to beta^m: the stretches in which it is on, and the paper's bound on their
        number.
    """

    bang_bang: float
    late_filling: tuple[float, ...]
    islands: tuple[int, ...]
    island_bounds: tuple[int, ...]


def shape_of(controls: Controls) -> Shape:
    """Describe the controls that a collocation model found."""
    active = controls.in_active_time()
    durations = active.durations
    rates = active.rates
    count = (rates.shape[1] + 1) // 2
    extreme = (np.minimum(rates, 1 - rates) < _NEAR).all(axis=1)
    late = []
    islands = []
    for i in range(1, count):
        beta, alpha, above = rates[:, 2 * i - 2 : 2 * i + 1].T
        room = (durations * (beta - above))[::-1]
        filled = (durations * (alpha - above))[::-1]
        predicted = np.clip(filled.sum() - (np.cumsum(room) - room), 0, room)
        in_place = np.minimum(filled, predicted).sum()
        late.append(float(in_place / filled.sum()) if filled.sum() > 1e-6 else 1.0)
        on = above[(beta > _NEAR) & (durations > 1e-3 * durations.mean())] > _NEAR
        islands.append(int((np.diff(on.astype(int), prepend=0) > 0).sum()))
    return Shape(
        bang_bang=float(durations @ extreme / durations.sum()) if len(durations) else 1.0,
        late_filling=tuple(late),
        islands=tuple(islands),
        island_bounds=tuple(island_bound(i, count) for i in range(2, count + 1)),
    )


def shape_lines(shape: Shape) -> list[tuple[str, str]]:
    """A shape in words."""
    return [
        ("controls at 0 or 1", f"{shape.bang_bang:.0%} of the time (ties may be fractional)"),
        ("filled late", listed(shape.late_filling, ".1%")),
        ("islands", f"{listed(shape.islands, 'd')} (bounds: {listed(shape.island_bounds, 'd')})"),
    ]
