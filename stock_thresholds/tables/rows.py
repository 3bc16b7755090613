"""A result with the figures to set beside it. None of them feeds a computation."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Self

from .. import storage
from ..ceilings.shipped import known_ceiling
from ..guarantees.results.proved import Bound
from ..guarantees.results.result import Result

_BESIDE = ("published", "differs", "adaptive", "ceiling", "share_of_ceiling")
_FOURTH_DIGIT = 1e-4  # the paper's last


@cache
def _published() -> dict[str, dict[str, float]]:
    with storage.opened(storage.DATA / "published.json", "published") as data:
        return {name: row["by_units"] for name, row in data["rows"].items()}


def _figure(units: int, row: int | str) -> float | None:
    """The paper's figure in row m or in the row "adaptive", if it has one."""
    return _published().get(str(row), {}).get(str(units))


@dataclass(frozen=True, kw_only=True, repr=False)
class Row(Result):
    """A `Result`, with the published figures and the computed ceiling as further properties.

    Its lower bounds also count the proofs that were given to its table.
    """

    _proofs: tuple[Bound, ...] = ()

    @property
    def _own_bounds(self) -> tuple[Bound, ...]:
        return self._proofs

    @classmethod
    def of(cls, result: Result) -> Self:
        """Make a row.

        Parameters
        ----------
        result
            What `solve` or `guarantee` gave.

        Returns
        -------
        Row
        """
        return cls(**vars(result))

    @property
    def published(self) -> float | None:
        """The paper's figure, which is for the best vector and an infinite horizon."""
        if math.isfinite(self.problem.horizon) or not self.search or self.guarantee is None:
            return None
        return _figure(self.units, self.thresholds)

    @property
    def differs(self) -> bool:
        """Whether the ratio, rounded to the paper's four digits, is not the paper's figure."""
        return self.published is not None and abs(self.ratio - self.published) > 5e-5

    @property
    def is_proved(self) -> bool:
        """Whether a proved lower bound lies within 1e-4 of the computed guarantee."""
        if self.guarantee is None or self.at_least is None:
            return False
        return self.at_least > self.guarantee - _FOURTH_DIGIT

    @property
    def is_beaten_by_a_ladder(self) -> bool:
        """Whether a mixture is proved to promise more than any of the paper's bounds here."""
        return self.at_least_free != self.at_least and (self.at_least_free or 0) > self.ratio

    @property
    def adaptive(self) -> float | None:
        """The published guarantee of a fully adaptive policy, measured against an LP."""
        return _figure(self.units, "adaptive")

    @property
    def ceiling(self) -> float | None:
        """The computed most that any online policy can promise, for an infinite horizon."""
        return None if math.isfinite(self.problem.horizon) else known_ceiling(self.units)

    @property
    def share_of_ceiling(self) -> float | None:
        """The guarantee over the ceiling. Both are computed, so rounding could pass 1."""
        if self.ceiling is None or self.guarantee is None:
            return None
        return min(self.guarantee / self.ceiling, 1.0)

    def to_dict(self) -> storage.JsonObject:
        return {**super().to_dict(), **{name: getattr(self, name) for name in _BESIDE}}
