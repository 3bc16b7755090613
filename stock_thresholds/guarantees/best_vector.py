"""The maximum over switching vectors.

Any schedule bounds its vector's value from above. So the vector with the highest bound is always
the one worked on, and it wins only once it is solved in full and still has the highest.
"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import combinations, pairwise, product

from pyomo_models import Problem
from pyomo_models.problem import Vector, all_vectors, check_size
from pyomo_models.words import checked_word

from ..defaults import DEFAULT_STARTS
from ..parallel import Progress, completed, workers
from .multistart.settings import Settings
from .multistart.solver_options import Solver
from .one_vector import screening_word, solve_structured
from .results.method import Search
from .results.result import Result
from .screening import Bound, screen, screen_chain

_EXHAUSTIVE_WORK = 20_000  # vectors times m (1 + K / 300): some seconds of screening
_CHAIN = 32  # fixed, so that warm starts do not depend on the number of workers


def first_problem(
    units: int, thresholds: int, horizon: float, word: str | Sequence[str] | None = None
) -> Problem:
    """Check the sizes, and guess: good switches crowd into the last sqrt(K) or so units."""
    check_size(units, thresholds)
    reach = 0.3 * math.sqrt(units * (thresholds - 1))
    rest = [
        min(units - thresholds + n, n + round(reach * (n / thresholds) ** 2))
        for n in range(thresholds - 1, 0, -1)
    ]
    first = Problem((units, *rest), horizon)
    checked_word(first, word)
    return first


def neighbours(vector: Vector) -> Iterator[Vector]:
    """Move any run of consecutive switches by one, or stretch the first few, up or down.

    The value has a ridge along the stretches: (50,4,1) beats all its runs, and loses to (50,6,2).
    """
    size = len(vector)
    runs = [[int(a <= i < b) for i in range(size)] for a, b in combinations(range(1, size + 1), 2)]
    stretches = [[0, *(max(b - i, 0) for i in range(1, size))] for b in range(3, size + 1)]
    for shifts, step in product([*runs, *stretches], (1, -1)):
        moved = tuple(s + step * shift for s, shift in zip(vector, shifts, strict=True))
        if all(a > b for a, b in pairwise((*moved, 0))):
            yield moved


def best_vector(
    units: int,
    thresholds: int,
    horizon: float,
    word: str | Sequence[str] | None,
    settings: Settings,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Result:
    """Climb to a local maximum, then rule out all other vectors if there are few enough."""
    first = first_problem(units, thresholds, horizon, word)
    cheap = screening_word(checked_word(first, word), thresholds)
    count = math.comb(units - 1, thresholds - 1)
    exhaustive = count * thresholds * (1 + units / 300) <= _EXHAUSTIVE_WORK

    bounds: dict[Vector, Bound] = {first.switches: screen(first, cheap)}
    solved: dict[Vector, Result] = {}

    def value(vector: Vector) -> float:
        return solved[vector].ratio if vector in solved else bounds[vector].value

    while True:
        leader = max(bounds, key=value)
        bound = bounds[leader]
        if not bound.settled:
            better = min(bound, screen(bound.problem, cheap, bound), key=lambda b: b.value)
            bounds[leader] = better._replace(settled=True)
        elif fresh := [vector for vector in neighbours(leader) if vector not in bounds]:
            for vector in fresh:
                bounds[vector] = screen(Problem(vector, horizon), cheap, bound, value(leader))
        elif leader not in solved:
            solved[leader] = solve_structured(
                bound.problem, word, settings, executor, bound, progress
            )
        elif exhaustive and len(bounds) < count:
            vectors = all_vectors(units, thresholds)
            rest = [Problem(vector, horizon) for vector in vectors if vector not in bounds][::-1]
            chains = [rest[n : n + _CHAIN] for n in range(0, len(rest), _CHAIN)]
            task = partial(screen_chain, cheap, bound, value(leader))
            for _, chain in completed(task, chains, executor):
                bounds.update((found.problem.switches, found) for found in chain)
                if progress:
                    progress(len(bounds), count)
            bounds = dict(sorted(bounds.items()))  # ties must not depend on which chain ended first
        else:
            return replace(
                solved[leader], search=Search(exhaustive, count, len(bounds), len(solved))
            )


def guarantee(
    units: int,
    thresholds: int,
    *,
    horizon: float = math.inf,
    solver: Solver = "cyipopt",
    starts: int = DEFAULT_STARTS,
    seed: int = 0,
    word: str | Sequence[str] | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Result:
    """The share of the prophet that m thresholds promise, with the best switches.

    This is the maximum of PoisOPTRe_K(s, M) over the switching vectors s.

    Parameters
    ----------
    units
        K, the initial stock, from 1 to 5000.
    thresholds
        m, from 1 to K, and at most 24.
    horizon
        M, a bound on the expected number of all customers.
    solver
        A name from `solvers.list_solvers`, or an object from either of Pyomo's solver factories.
    starts
        How many points to start the solver from, 1 to 10,000.
    seed
        The seed of those points. The same seed gives the same answer.
    word
        The order of levels that the adversary may use, like "1 2 1+", or "covering". By default it
        is covering for m <= 3, and short for more. A word of your own may miss the optimum, so its
        result has no `guarantee`.
    jobs
        The number of local processes. The answer does not depend on it.
    executor
        A `concurrent.futures.Executor` to use in their place.
    progress
        Called with (done, total) as the work goes on.

    Returns
    -------
    Result
        Its `ratio` is computed, so it can only be too high; `certify` proves a lower bound.
        ``search.exhaustive`` says whether every vector was examined.

    Raises
    ------
    InputError
        If an argument is out of range, or the solver cannot be used.
    SolveError
        If no trustworthy value is found.

    Examples
    --------
    >>> best = guarantee(units=3, thresholds=2)
    >>> best.switches, round(best.ratio, 6)
    ((3, 1), 0.673225)
    """
    first_problem(units, thresholds, horizon, word)
    settings = Settings.checked(solver, starts, seed, jobs)
    with workers(jobs, executor) as pool:
        return best_vector(units, thresholds, horizon, word, settings, pool, progress)
