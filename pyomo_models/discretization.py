"""The mesh of the collocation model, and its size limits."""

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .problem import InputError, Problem, band_size, whole_number

MAX_ELEMENTS = 1000
MAX_COLLOCATION_UNITS = 1000
MAX_UNITS_WITH_ALL_STOCKS = 100
MAX_CALENDAR_HORIZON = 1000
MAX_STATES = 60_000

_LEAD_DEVIATIONS = 5  # at 4, so long an element integrates the inflow with an error of 2e-4
# The closed form has a term for each unit of the first band. A wider one empties slowly enough.
_TERMS_PER_STATE = 4


@dataclass(frozen=True)
class Discretization:
    """The arguments of `collocation_model` that shape its mesh."""

    elements: int = 20
    points: int = 3
    scheme: str = "radau"
    clock: str = "active"
    mesh: str = "uniform"
    stocks: str = "all"

    def check(self, problem: Problem) -> None:
        """Refuse what is misspelled or too large."""
        whole_number("The number of elements", self.elements, 1, MAX_ELEMENTS)
        whole_number("The number of collocation points", self.points, 1, 10)
        whole_number(
            "For collocation, the number of units K", problem.units, 1, MAX_COLLOCATION_UNITS
        )
        for name, allowed in (
            ("scheme", ("radau", "legendre")),
            ("clock", ("active", "calendar")),
            ("mesh", ("uniform", "moving")),
            ("stocks", ("all", "low")),
        ):
            if getattr(self, name) not in allowed:
                raise InputError(
                    f"The {name} must be {' or '.join(allowed)}, not {getattr(self, name)!r}."
                )
        if self.clock == "calendar":
            self._check_calendar(problem)
        if self.stocks == "all" and problem.units > MAX_UNITS_WITH_ALL_STOCKS:
            raise InputError(
                f"With all stocks as states, K is at most {MAX_UNITS_WITH_ALL_STOCKS}, not "
                f'{problem.units}. More needs stocks="low", which rules out calendar time, and '
                "a customize that uses the stocks above s_2."
            )
        states = count_states(problem, self)
        if states > MAX_STATES:
            raise InputError(
                f"The mesh has {states:,} states, past the limit of {MAX_STATES:,}. "
                "Use fewer elements or points."
            )

    def _check_calendar(self, problem: Problem) -> None:
        if problem.horizon > MAX_CALENDAR_HORIZON:
            raise InputError(
                f"Calendar time takes a finite horizon M of at most {MAX_CALENDAR_HORIZON}, not "
                f"{problem.horizon:g}. Lower M, or use the active clock."
            )
        if self.stocks == "low":
            raise InputError('Only in active time can stocks be left out. Use stocks="all".')


def count_states(problem: Problem, mesh: Discretization) -> int:
    """The number of state variables at all the collocation points."""
    stocks = problem.units if mesh.stocks == "all" else problem.floor(1) + 1
    return mesh.elements * mesh.points * (stocks + problem.thresholds)


def lead(problem: Problem, mesh: Discretization) -> float:
    """The time in which the first band can hardly be gone. One element is enough for it."""
    if mesh.stocks == "all" or mesh.elements == 1:
        return 0.0
    first_band = band_size(problem, 1)
    return max(min(first_band, problem.horizon) - _LEAD_DEVIATIONS * math.sqrt(first_band), 0.0)


def has_exact_first_band(problem: Problem, mesh: Discretization) -> bool:
    """Whether the chance of a stock above s_2 is written in closed form, and not integrated.

    A narrow first band empties within an element or two. The quadrature of that flow need not add
    up to 1, and the solver would stretch the elements to profit from the loss. The closed form
    keeps the scheme's order only if a point lies at each element's end, as with Radau.
    """
    is_narrow = band_size(problem, 1) <= _TERMS_PER_STATE * problem.floor(1)
    return is_narrow and mesh.scheme == "radau"


def even_shares(problem: Problem, mesh: Discretization) -> Array:
    """Each element's share of the time after the lead. The lead's own element has none."""
    shares = np.ones(mesh.elements)
    if lead(problem, mesh):
        shares[0] = 0.0
    return np.asarray(shares / shares.sum())
