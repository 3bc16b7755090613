"""What the row `short_total` costs: the structured optimum with it, less that without it.

It runs the shipped table and 60 random vectors; give a seed for others. The target is under 1e-7.
"""

import random
import sys

from measuring import head, row

from pyomo_models import Problem
from pyomo_models.problem import short_total
from stock_thresholds import shipped_table, solve


def random_results(seed):
    """K is uniform to 30, and m to 10. A third have the highest switches, with long tails."""
    chance = random.Random(seed)
    for number in range(60):
        units = chance.randint(2, 30)
        count = chance.randint(1, min(units - 1, 9))
        lower = chance.sample(range(1, units), count)
        if number % 3 == 0:
            lower = range(units - count, units)
        yield solve(Problem((units, *sorted(lower, reverse=True))), starts=8)


def keep_short(model):
    model.short_total.activate()


def costs(results):
    """The cost for each optimum that the row cuts off. The others pay nothing."""
    for free in results:
        if free.schedule.total > short_total(free.problem):
            short = solve(free.problem, word=free.structure.word, customize=keep_short)
            yield short.ratio - free.ratio, free.switches


if __name__ == "__main__":
    seed = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    head("vectors", "optima cut off", "largest cost", "at")
    for kind, results in (("shipped", shipped_table().rows), ("random", random_results(seed))):
        found = list(costs(results))
        largest, switches = max(found, default=(0, ""))
        row(kind, len(found), f"{largest:.1e}", switches)
