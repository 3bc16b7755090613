"""How often one solve of the bare collocation model fails or ends wrong, with no options.

Give a seed for other cases, and after it the solvers' names if not both are wanted.
The targets are for the `ipopt` executable: of 100 cases at most 2 end "optimal" and over 2e-3 off,
and at most 1 with K <= 10 fails.
"""

import logging
import math
import random
import sys

import pyomo.environ as pyo
from measuring import head, row, timed
from one_solve import tried

from pyomo_models import Problem, collocation_model
from stock_thresholds import solve

WRONG = 2e-3
FEW_UNITS = 10
SECONDS = {"ipopt": None, "pounce": 10}  # for one solve


def random_cases(seed):
    """K is uniform to 20, and m to 3.

    Half are on the default mesh, a quarter on moving meshes, and a quarter in calendar time.
    """
    chance = random.Random(seed)
    for number in range(100):
        units = chance.randint(2, 20)
        thresholds = min(chance.choice([1, 2, 2, 2, 3, 3, 3]), units)
        lower = chance.sample(range(1, units), thresholds - 1)
        switches = (units, *sorted(lower, reverse=True))
        if number % 4 == 0:
            elements = chance.choice([10, 20, 40, 80])
            yield Problem(switches), {"mesh": "moving", "elements": elements}
        elif number % 4 == 1:
            horizon = round(units * chance.uniform(2, 20), 1)
            yield Problem(switches, horizon), {"clock": "calendar"}
        else:
            yield Problem(switches), {}


def error_of(name, problem, mesh):
    """`theta` less the value of `solve`; or how the solve ended, if it gave none."""
    model = collocation_model(problem, **mesh)
    limit = SECONDS[name]
    seconds, results = timed(lambda: tried(name, model, {}, limit))
    if results is None or not pyo.check_optimal_termination(results):
        return "out of time" if limit and seconds >= limit else "failed"
    model.solutions.load_from(results)
    return model.theta.value - solve(problem, starts=4).ratio


def report(name, seed):
    endings = []
    failed_with_few_units = 0
    for problem, mesh in random_cases(seed):
        ending = error_of(name, problem, mesh)
        endings.append(ending)
        if ending == "failed" and problem.units <= FEW_UNITS:
            failed_with_few_units += 1
        if isinstance(ending, str) or abs(ending) > WRONG / 2:
            print(f"{name} on {problem}, {mesh}: {ending}", file=sys.stderr)
    errors = [abs(ending) for ending in endings if not isinstance(ending, str)]
    wrong = sum(error > WRONG for error in errors)
    lost = endings.count("failed"), failed_with_few_units, endings.count("out of time")
    row(f"`{name}`", wrong, *lost, f"{max(errors, default=math.nan):.1e}")


if __name__ == "__main__":
    logging.getLogger("pyomo").setLevel(logging.CRITICAL)
    seed = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    head("solver", "over 2e-3 off", "failed", "with K <= 10", "out of time", "largest error")
    for name in sys.argv[2:] or SECONDS:
        report(name, seed)
