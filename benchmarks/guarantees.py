"""Our solve against differential evolution and a grid search; its growth in K; the ceilings."""

import itertools
import statistics
import time

from measuring import against_release, command, head, row, timed

# isort: split
import numpy as np
from scipy.optimize import differential_evolution

from pyomo_models import Problem, Schedule, covering_word, evaluate, two_threshold_schedule
from stock_thresholds import solve

CAP = 20


def evolve(problem, optimum, seed):
    word, began = covering_word(problem.thresholds), time.perf_counter()
    return differential_evolution(
        lambda lengths: evaluate(problem, Schedule(zip(word, lengths, strict=True))).theta,
        [(0, problem.units)] * len(word),
        maxiter=10**6,
        tol=0,
        polish=False,
        rng=seed,
        callback=lambda intermediate_result: (
            intermediate_result.fun < optimum + 1e-6 or time.perf_counter() > began + CAP
        ),
    ).fun


def grid_search(problem, points):
    """The paper's method: an even grid on S, and on a, b and Lambda_1 within their ranges."""
    unit, best = np.linspace(0, 1, points), 1.0
    for total in 2 * problem.units * unit[1:]:
        for (a, b), fill in itertools.product(itertools.combinations(total * unit, 2), unit):
            schedule = two_threshold_schedule(total, a, b, b - a + fill * (total - b + a))
            best = min(best, evaluate(problem, schedule).theta)
    return best


def baselines():
    solve(Problem((1,)))  # imports are not part of a solve
    head("switches", "baseline", "its time", "its excess", "our time", "ratio")
    for switches in ((3, 2, 1), (8, 2, 1), (2, 1)):
        problem = Problem(switches)
        runs = [timed(lambda p=problem, n=n: solve(p, seed=n).ratio) for n in range(3)]
        ours, optimum = statistics.median(runs)
        if len(switches) == 3:
            name = f"differential evolution, median of 3 seeds, {CAP} s cap"
            rivals = [timed(lambda a=(problem, optimum, n): evolve(*a)) for n in range(3)]
        else:
            name, rivals = (
                "grid of 25 points an axis",
                [timed(lambda p=problem: grid_search(p, 25))],
            )
        seconds, value = statistics.median(rivals)
        excess = f"{value - optimum:.1e}"
        row(switches, name, f"{seconds:.1f} s", excess, f"{ours:.2f} s", f"{seconds / ours:.0f}")


def ceilings():
    head("command", "time", "time / `table`", "target")
    base = min(command("table").seconds for _ in range(2))
    entries = [(units, m) for m in (1, 2, 3) for units in range(m, 9)]
    times = {entry: command("ceiling", "-K", entry[0], "-m", entry[1]).seconds for entry in entries}
    slowest = max(times, key=times.get)
    rows = [("`ceiling -K {} -m {}`, the slowest of the 21".format(*slowest), times[slowest], 1)]
    pairs = [f"{units},{second}" for units in range(2, 9) for second in range(1, units)]
    times = {pair: command("ceiling", "--switches", pair, "--falling").seconds for pair in pairs}
    slowest = max(times, key=times.get)
    rows.append((f"`ceiling --switches {slowest} --falling`, the slowest of 28", times[slowest], 1))
    others = {"-K 8 -m 6": 1, "-K 50 -m 2": 5, "-K 1000": ""}
    others |= {"--switches 8,3,1 --falling": "", "-K 8 -m 2 --falling": ""}
    for arguments, target in others.items():
        rows.append(
            (f"`ceiling {arguments}`", command("ceiling", *arguments.split()).seconds, target)
        )
    for name, seconds, target in rows:
        row(name, f"{seconds:.1f} s", f"{seconds / base:.1f}", target)


def growth():
    head("m", "K", "time", "memory", "time / K = 10", "memory / K = 10")
    for thresholds in (2, 3):
        runs = {units: command("solve", "-K", units, "-m", thresholds) for units in (10, 100, 1000)}
        for units, (seconds, memory, _) in runs.items():
            ratios = f"{seconds / runs[10].seconds:.1f}", f"{memory / runs[10].mebibytes:.1f}"
            row(thresholds, units, f"{seconds:.1f} s", f"{memory:.0f} MiB", *ratios)


def near_the_limit():
    head("K", "time", "time / K = 500", "target", "ratio less the release's")
    runs = {units: against_release("solve", "-K", units, "-m", 2) for units in (500, 5000)}
    for units, (then, now) in runs.items():
        growth = now.seconds / runs[500][1].seconds
        change = now.output["ratio"] - then.output["ratio"]
        row(units, f"{now.seconds:.1f} s", f"{growth:.1f}", 10, f"{change:.0e}")


if __name__ == "__main__":
    near_the_limit()
    ceilings()
    growth()
    baselines()
