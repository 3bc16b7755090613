"""The ceiling of all online policies."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from pyomo_models import InputError
from pyomo_models.problem import whole_number

from .. import storage
from ..digits import rounded
from ..display import Block, Shown, solver_text
from ..figures import panels
from ..forecasts.forecast import Forecast
from ..version import __version__
from . import drawing, shooting

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_CEILING_UNITS = {"exact": 1000, "collocation": 20}


def check_request(units: int, benchmark: str, model: str) -> int:
    """Refuse what is misspelled or too large, and return K."""
    if benchmark not in ("prophet", "lp"):
        raise InputError(f"The benchmark must be prophet or lp, not {benchmark!r}.")
    if model not in list(MAX_CEILING_UNITS):
        raise InputError(f"The model must be exact or collocation, not {model!r}.")
    return whole_number(
        f"For the {model} ceiling, the number of units K", units, 1, MAX_CEILING_UNITS[model]
    )


@dataclass(frozen=True, kw_only=True)
class Ceiling(storage.Loadable, Shown):
    """The computed share of a benchmark that the best online policy can promise.

    Attributes
    ----------
    units, benchmark, model
        As they were given to `ceiling`.
    ratio
        The share. By collocation it is an approximation.
    breaks
        ``breaks[j - 1]`` is the demand still to come when the last j units start to sell.
        Collocation gives none.
    solver, solver_version
        What solved the collocation model; otherwise None.
    package_version
        The version of this package that computed it; None if that was before 1.0.0.
    """

    _KIND = "ceiling"

    units: int
    benchmark: str
    model: str
    ratio: float
    breaks: tuple[float, ...] = ()
    solver: str | None = None
    solver_version: str | None = None
    package_version: str | None = __version__

    def instance(self) -> Forecast:
        """The worst instance.

        Returns
        -------
        Forecast
            A flood, then rising values, then a rare and very high one.

        Raises
        ------
        InputError
            Unless this is the exact model against the prophet.
        """
        if (self.benchmark, self.model) != ("prophet", "exact"):
            raise InputError("Only the exact model against the prophet has a worst instance.")
        blocks, _ = shooting.worst_blocks(self.units, self.breaks)
        values, masses = zip(*blocks, strict=True)
        names = ["flood", *(f"block {n}" for n in range(1, self.units)), "rare"]
        return Forecast(values, np.diag(masses), names)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the best policy's sales beside the benchmark's.

        Parameters
        ----------
        ax
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return drawing.sales(self.units, self.benchmark == "lp", self.ratio, self.breaks, ax)

    def _blocks(self) -> list[Block]:
        method = "by shooting" if self.model == "exact" else "by collocation, an approximation"
        against = (
            "the prophet"
            if self.benchmark == "prophet"
            else "the LP, a harder benchmark than the prophet"
        )
        lines = [
            ("units", str(self.units)),
            ("computed ceiling", f"{rounded(self.ratio, 9, up=True)} ({method})"),
            ("meaning", f"the most that any online policy can promise against {against}"),
        ]
        if self.solver is not None:
            lines.append(("solver", solver_text(self.solver, self.solver_version)))
        return [Block(lines)]

    def to_dict(self) -> storage.JsonObject:
        fields = {**vars(self), "breaks": list(self.breaks)}
        return {**storage.header(self._KIND), "status": "computed", **fields}

    @classmethod
    def from_dict(cls, data: storage.JsonObject) -> Self:
        found = cls(
            units=check_request(data["units"], data["benchmark"], data["model"]),
            benchmark=data["benchmark"],
            model=data["model"],
            ratio=float(data["ratio"]),
            breaks=tuple(map(float, data["breaks"])),
            solver=data.get("solver"),
            solver_version=data.get("solver_version"),
            package_version=data.get("package_version"),
        )
        if not 0.49 < found.ratio < 1:
            raise ValueError("the ratio is out of range")
        if found.model == "exact":
            *inner, last = shooting.phases(found.units, found.benchmark == "lp", found.ratio)
            ends = [phase.end for phase in inner[::-1]]
            same_breaks = len(ends) == found.units - 1 and np.allclose(ends, found.breaks)
            if not same_breaks or abs(last.slack) > 1e-8:
                raise ValueError("the ratio and the breaks do not solve the equations")
        return found

    def __repr__(self) -> str:
        return (
            f"Ceiling(units={self.units}, computed ratio={self.ratio!r}, "
            f"benchmark={self.benchmark!r}, model={self.model!r})"
        )


def figure(found: Ceiling) -> "Figure":
    """The best policy's sales, and beside them the worst instance if there is one."""
    has_instance = (found.benchmark, found.model) == ("prophet", "exact")
    with panels(1, 2 if has_instance else 1) as (drawn, axes):
        found.plot(axes[0])
        if has_instance:
            drawing.worst_instance(found.units, found.breaks, axes[1])
    return drawn
