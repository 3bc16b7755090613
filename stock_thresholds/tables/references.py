"""Figures to set beside ours. None of them feeds a computation."""

import math
from functools import cache

from pyomo_models import Problem

from .. import storage


@cache
def _published() -> dict[str, dict[str, float]]:
    with storage.opened(storage.DATA / "published.json", "published") as data:
        return {name: row["by_units"] for name, row in data["rows"].items()}


def published(units: int, row: int | str) -> float | None:
    """The paper's figure in row m or in the row "adaptive", if it has one."""
    return _published().get(str(row), {}).get(str(units))


@cache
def certified(problem: Problem) -> float | None:
    """The lower bound of the shipped certificate for this problem, if there is one."""
    path = storage.DATA / "certificates" / f"{'-'.join(map(str, problem.switches))}.json"
    if math.isfinite(problem.horizon) or not path.is_file():
        return None
    with storage.opened(path, "certificate") as data:
        return float(data["lower"])
