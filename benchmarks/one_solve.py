"""How often one solve of the bare structured model fails, or ends above `solve`.

Give a seed for other random vectors. The `ipopt` executable is tried too, if it is on the path.
"""

import itertools
import logging
import math
import random
import shutil
import sys

import pyomo.environ as pyo
from measuring import head, row

import solvers  # noqa: F401  (registers cyipopt_ad)
from pyomo_models import IPOPT_OPTIONS, Problem, structured_model
from stock_thresholds import SolveError, solve

TOO_HIGH = 1e-4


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


def solved_once(problem, name):
    model = structured_model(problem)
    results = pyo.SolverFactory(name).solve(model, options=IPOPT_OPTIONS, load_solutions=False)
    if not pyo.check_optimal_termination(results):
        return math.inf
    model.solutions.load_from(results)
    return model.theta.value


def excesses(problems, names):
    """For each solver, how far above `solve` it ended on each problem."""
    found = {name: [] for name in names}
    for problem in problems:
        try:
            best = solve(problem).ratio
        except SolveError as error:
            print(f"Left out: {error}", file=sys.stderr)
            continue
        for name in names:
            excess = solved_once(problem, name) - best
            found[name].append(excess)
            if abs(excess) > TOO_HIGH:
                print(f"{name} on {problem}: {excess:+.1e}", file=sys.stderr)
    return found


if __name__ == "__main__":
    logging.getLogger("pyomo").setLevel(logging.CRITICAL)
    seed = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    names = ["cyipopt_ad", "ipopt"] if shutil.which("ipopt") else ["cyipopt_ad"]
    head("vectors", "solver", "solved", "failed", "over 1e-4 too high", "over 1e-5")
    for kind, problems in (("small", small_problems()), ("random", random_problems(seed))):
        for name, found in excesses(problems, names).items():
            ended = [excess for excess in found if excess < math.inf]
            high = [sum(excess > limit for excess in ended) for limit in (TOO_HIGH, 1e-5)]
            row(kind, f"`{name}`", len(found), len(found) - len(ended), *high)
