"""A class table: a mean and perhaps a deviation for each fare, and no periods."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyomo_models.arrays import Array

from .. import storage

CLASS_TABLE_VERSION = 2  # of its file; a reader of version 1 would ignore the order

_NEAR_POISSON = 0.3  # a deviation this far off moves a protection level by about a unit
_ROUNDING = 0.05  # of a deviation that is written with one decimal


class Remark(NamedTuple):
    """A sentence on how a forecast was read."""

    text: str
    is_warning: bool


@dataclass(frozen=True, eq=False)
class Classes:
    """The classes as the file gave them, dearest first. A deviation that is not given is NaN.

    `arrivals` is the order that the user chose, if any. `limits` assumes nothing of them, and so
    clears `is_taken_as_poisson`.
    """

    values: Array
    means: Array
    deviations: Array
    arrivals: str | None = None
    is_taken_as_poisson: bool = True

    @property
    def variances(self) -> Array:
        """The squared deviations, and Poisson's where none is given."""
        return np.where(np.isnan(self.deviations), self.means, self.deviations**2)

    @property
    def poisson(self) -> bool:
        """Whether no deviation is given."""
        return bool(np.isnan(self.deviations).all())

    def to_csv(self) -> str:
        """The file that holds all of it."""
        rows = [
            {
                "value": value,
                "arrivals": mean,
                "deviation": None if np.isnan(deviation) else deviation,
                "order": self.arrivals,
            }
            for value, mean, deviation in zip(self.values, self.means, self.deviations, strict=True)
        ]
        return storage.to_csv([*rows[0], "format_version"], rows, CLASS_TABLE_VERSION)

    def assumptions(self) -> list[Remark]:
        """What a forecast made of these classes assumes."""
        if not self.is_taken_as_poisson:
            return []
        remarks = [self._order_assumed()]
        poisson = np.sqrt(self.means)
        far = abs(self.deviations - poisson) > _NEAR_POISSON * poisson + _ROUNDING
        if far.any():
            n = far.argmax()
            said = (
                f"On {far.sum()} of {len(far)} rows the deviation is far from Poisson's: the fare "
                f"{self.values[n]:g} has {self.deviations[n]:.3g} against {poisson[n]:.3g}. "
                "`policy` assumes the latter, and `limits` uses yours."
            )
            remarks.append(Remark(said, is_warning=True))
        return remarks

    def _order_assumed(self) -> Remark:
        if self.arrivals == "cheapest-first":
            said = "Demand is taken as Poisson, and as arriving cheapest first."
        else:
            said = (
                "No column is the period, so all demand arrives mixed, and is taken as Poisson. "
                "--arrivals cheapest-first is the other choice."
            )
        return Remark(said, is_warning=self.arrivals is None)
