"""A computed ceiling."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from pyomo_models import InputError
from pyomo_models.problem import whole_number

from .. import storage
from ..digits import rounded
from ..display import Block, Shown
from ..forecasts.forecast import Forecast
from ..guarantees.result import solver_text
from . import drawing, shooting

MAX_UNITS = {"exact": 1000, "collocation": 20}


def check_request(units: int, benchmark: str, model: str) -> int:
    """Refuse what is misspelled or too large, and return K."""
    if benchmark not in ("prophet", "lp"):
        raise InputError(f"The benchmark must be prophet or lp, not {benchmark!r}.")
    if model not in list(MAX_UNITS):
        raise InputError(f"The model must be exact or collocation, not {model!r}.")
    return whole_number(
        f"For the {model} ceiling, the number of units K", units, 1, MAX_UNITS[model]
    )


@dataclass(frozen=True)
class Ceiling(storage.Stored, Shown):
    """The computed share of the benchmark that the best online policy can promise.

    `breaks[j - 1]` is the demand still to come when the last j units start to sell. The
    collocation model gives none, and its ratio is an approximation. Only that model has a `solver`.
    """

    units: int
    benchmark: str
    model: str
    ratio: float
    breaks: tuple[float, ...]
    solver: str | None = None
    solver_version: str | None = None

    def instance(self) -> Forecast:
        """The worst instance: a flood, then rising values, then a rare and very high one."""
        if (self.benchmark, self.model) != ("prophet", "exact"):
            raise InputError("Only the exact model against the prophet has a worst instance.")
        values, masses = zip(*shooting.worst_blocks(self.units, self.breaks)[0], strict=True)
        names = ["flood", *(f"block {n}" for n in range(1, self.units)), "rare"]
        return Forecast(values, np.diag(masses), names)

    def plot(self, ax: Any = None) -> Any:
        """Draw the best policy's sales and the benchmark's on Matplotlib axes; return those."""
        return drawing.sales(self, ax)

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
            lines.append(("solver", solver_text(self)))
        return [Block(lines)]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        own = {**vars(self), "breaks": list(self.breaks)}
        return {**storage.header("ceiling"), "status": "computed", **own}

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read what `save` or `ceiling --output` wrote. An exact ratio is shot once more."""
        with storage.opened(path, "ceiling") as data:
            request = data["units"], data["benchmark"], data["model"]
            check_request(*request)
            breaks = tuple(map(float, data["breaks"]))
            origin = data.get("solver"), data.get("solver_version")
            found = cls(*request, float(data["ratio"]), breaks, *origin)
            if not 0.49 < found.ratio < 1:
                raise ValueError("the ratio is out of range")
            if found.model == "exact":
                *inner, last = shooting.phases(found.units, found.benchmark == "lp", found.ratio)
                ends = [phase.end for phase in inner[::-1]]
                if (
                    len(ends) != found.units - 1
                    or abs(last.slack) > 1e-8
                    or not np.allclose(ends, found.breaks)
                ):
                    raise ValueError("the ratio and the breaks do not solve the equations")
            return found

    def __repr__(self) -> str:
        return (
            f"Ceiling(units={self.units}, computed ratio={self.ratio!r}, "
            f"benchmark={self.benchmark!r}, model={self.model!r})"
        )
