"""The mesh of the collocation model, and its size limits."""

from dataclasses import dataclass

from .problem import InputError, Problem, whole_number

MAX_ELEMENTS = 1000
MAX_COLLOCATION_UNITS = 100
MAX_STATES = 60_000


@dataclass(frozen=True)
class Discretization:
    """The arguments of `collocation_model` that shape its mesh."""

    elements: int = 20
    points: int = 3
    scheme: str = "radau"
    clock: str = "active"
    mesh: str = "uniform"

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
        ):
            if getattr(self, name) not in allowed:
                raise InputError(
                    f"The {name} must be {' or '.join(allowed)}, not {getattr(self, name)!r}."
                )
        if self.clock == "calendar" and problem.horizon > 1000:
            raise InputError("Calendar time needs a finite horizon. Set M, to 1000 at most.")
        states = self.elements * self.points * (problem.units + problem.thresholds)
        if states > MAX_STATES:
            raise InputError(
                f"The mesh has {states:,} states, past the limit of {MAX_STATES:,}. "
                "Use fewer elements or points."
            )
