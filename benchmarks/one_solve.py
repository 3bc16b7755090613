"""How often one solve of the bare structured model fails, or ends above `solve`.

Give a seed for other random vectors, and after it the solvers' names if not all are wanted.
The targets are for the `ipopt` executable with no options: of all 375 vectors at most 1 fails, and
at most 1 ends over 1e-4 too high. No tilt may exceed 2e-5.
"""

import importlib
import itertools
import logging
import math
import random
import subprocess
import sys

import pyomo.environ as pyo
from measuring import head, row, timed
from pyomo.common.errors import ApplicationError

from pyomo_models import Problem, structured_model
from solvers import list_solvers
from stock_thresholds import SolveError, solve

TOO_HIGH = 1e-4
SECONDS = 5  # for one solve by these, which can take many minutes
LIMITED = ("pounce", "scipy_ad")
RUNS = [  # a solver, and whether it has the model's options
    ("ipopt", False),
    ("ipopt", True),
    ("cyipopt_ad", True),
    ("pounce", False),
    ("pounce", True),
    ("scipy_ad", False),
]


def small_problems():
    """Every vector with K <= 10 and m <= 3."""
    for units in range(1, 11):
        for count in range(3):
            for lower in itertools.combinations(range(units - 1, 0, -1), count):
                yield Problem((units, *lower))


def random_problems(seed):
    """K is log-uniform from 5 to 200. Half have low switches, and a third a finite horizon."""
    chance = random.Random(seed)
    for _ in range(200):
        units = round(5 * 40 ** chance.random())
        count = chance.randint(1, 4)
        low = min(units - 1, max(count, round(2 * math.sqrt(units))))
        lower = chance.sample(range(1, chance.choice([units - 1, low]) + 1), count)
        horizon = chance.choice([math.inf, math.inf, round(units * chance.uniform(0.5, 2.5), 1)])
        yield Problem((units, *sorted(lower, reverse=True)), horizon)


def solved_once(problem, name, with_options):
    """`theta` and the objective; or how the solve ended, if it gave none."""
    model = structured_model(problem)
    options = model.ipopt_options if with_options else {}
    limit = SECONDS if name in LIMITED else None
    seconds, results = timed(lambda: tried(name, model, options, limit))
    if results is None or not pyo.check_optimal_termination(results):
        return "out of time" if limit and seconds >= limit else "failed"
    model.solutions.load_from(results)
    return model.theta.value, pyo.value(model.objective)


def tried(name, model, options, limit):
    """As a user's script calls it."""
    if name == "pounce":
        importlib.import_module("pyomo_pounce")
    solver = pyo.SolverFactory(name)
    try:
        return solver.solve(model, options=options, timelimit=limit, load_solutions=False)
    except (ApplicationError, subprocess.TimeoutExpired):
        return None


def endings(problems, runs):
    """For each run, how far `theta` ended above `solve`, and the objective above `theta`."""
    found = {run: [] for run in runs}
    for problem in problems:
        try:
            best = solve(problem).ratio
        except SolveError as error:
            print(f"Left out: {error}", file=sys.stderr)
            continue
        for run in runs:
            ending = solved_once(problem, *run)
            if not isinstance(ending, str):
                theta, objective = ending
                ending = theta - best, objective - theta
            found[run].append(ending)
            if isinstance(ending, str) or abs(ending[0]) > 1e-5:
                print(f"{run} on {problem}: {ending}", file=sys.stderr)
    return found


def report(kind, name, with_options, found):
    ended = [ending for ending in found if not isinstance(ending, str)]
    high = [sum(excess > limit for excess, _ in ended) for limit in (TOO_HIGH, 1e-5)]
    lost = found.count("failed"), found.count("out of time")
    tilt = max((tilt for excess, tilt in ended if excess <= TOO_HIGH), default=0)
    options = "the model's" if with_options else "none"
    row(f"{len(found)} {kind}", f"`{name}`", options, *lost, *high, f"{tilt:.1e}")


if __name__ == "__main__":
    logging.getLogger("pyomo").setLevel(logging.CRITICAL)
    seed = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    names = sys.argv[2:] or [info.factory_name for info in list_solvers() if info.available]
    runs = [run for run in RUNS if run[0] in names]
    head(
        *("vectors", "solver", "options", "failed", "out of time"),
        *("over 1e-4 too high", "over 1e-5", "largest tilt"),
    )
    for kind, problems in (("small", small_problems()), ("random", random_problems(seed))):
        for run, found in endings(problems, runs).items():
            report(kind, *run, found)
