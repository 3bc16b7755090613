"""A result with the figures to set beside it. None of them feeds a computation."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Self

from pyomo_models import Problem

from .. import storage
from ..ceilings.shipped import known_ceiling
from ..digits import rounded
from ..guarantees.result import Result

_BESIDE = (
    *("published", "differs", "adaptive", "certified"),
    *("ceiling", "share_of_ceiling", "at_most", "at_most_fixed"),
)


@cache
def _published() -> dict[str, dict[str, float]]:
    with storage.opened(storage.DATA / "published.json", "published") as data:
        return {name: row["by_units"] for name, row in data["rows"].items()}


def _figure(units: int, row: int | str) -> float | None:
    """The paper's figure in row m or in the row "adaptive", if it has one."""
    return _published().get(str(row), {}).get(str(units))


@cache
def _certified(problem: Problem) -> float | None:
    """The lower bound of the shipped certificate for this problem, if there is one."""
    path = storage.DATA / "certificates" / f"{'-'.join(map(str, problem.switches))}.json"
    if math.isfinite(problem.horizon) or not path.is_file():
        return None
    with storage.opened(path, "certificate") as data:
        return float(data["lower"])


@cache
def _at_most(units: int, thresholds: int) -> float | None:
    """The lower of two shipped upper bounds: for m thresholds, and for all policies."""
    folder = storage.DATA / "ceiling-certificates"
    path = folder / f"{units}-m{thresholds}.json"
    if not path.is_file():
        return None
    with (
        storage.opened(path, "threshold-ceiling-certificate") as of_rules,
        storage.opened(folder / f"{units}.json", "ceiling-certificate") as of_policies,
    ):
        return float(min(of_rules["upper"], of_policies["upper"]))


@cache
def _at_most_fixed(units: int, thresholds: int) -> float | None:
    """The lowest shipped bound with fixed switches. One for any switches holds for these too."""
    of_any = _at_most(units, thresholds)
    path = storage.DATA / "ceiling-certificates" / f"{units}-m{thresholds}-fixed.json"
    if of_any is None or not path.is_file():
        return of_any
    with storage.opened(path, "fixed-ceiling-certificate") as data:
        return min(float(data["upper"]), of_any)


@dataclass(frozen=True, repr=False)
class Row(Result):
    """A `Result`, with the published and the certified figures as further properties."""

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
    def adaptive(self) -> float | None:
        """The published guarantee of a fully adaptive policy, measured against an LP."""
        return _figure(self.units, "adaptive")

    @property
    def certified(self) -> float | None:
        """The proved lower bound for these switches, where a certificate ships."""
        return None if self.customized else _certified(self.problem)

    @property
    def at_most(self) -> float | None:
        """The proved ceiling with switches chosen for each instance, where a certificate ships."""
        return _at_most(self.units, self.thresholds) if self._is_plain else None

    @property
    def at_most_fixed(self) -> float | None:
        """The proved ceiling with the best switches fixed in advance, where a certificate ships."""
        return _at_most_fixed(self.units, self.thresholds) if self._is_plain else None

    @property
    def _is_plain(self) -> bool:
        return math.isinf(self.problem.horizon) and not self.customized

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

    def _claims(self) -> list[tuple[str, str]]:
        lines = super()._claims()
        if self.certified is not None:
            lines.append(("certified ratio", f"{rounded(self.certified)} (proved lower bound)"))
        if self.at_most_fixed is not None:
            bound = rounded(self.at_most_fixed, up=True)
            lines.append(("at most, fixed", f"{bound} (proved, for any switches fixed in advance)"))
        if self.at_most is not None:
            bound = rounded(self.at_most, up=True)
            lines.append(("at most, free", f"{bound} (proved, for switches chosen per instance)"))
        return lines

    def to_dict(self) -> storage.JsonObject:
        return {**super().to_dict(), **{name: getattr(self, name) for name in _BESIDE}}
