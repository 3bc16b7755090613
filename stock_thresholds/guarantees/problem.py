"""The data of `pyomo_models` that this package offers too, and the check of a Problem."""

from pyomo_models import InputError
from pyomo_models import Ladder as Ladder
from pyomo_models import Problem as Problem
from pyomo_models import Schedule as Schedule


def check_problem(problem: object) -> None:
    """Refuse a bare switching vector where a Problem belongs."""
    if not isinstance(problem, Problem):
        raise InputError(f"Give a Problem, like Problem(switches=(3, 2, 1)), not {problem!r}.")
