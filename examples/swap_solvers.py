"""Every local solver finds 0.6269013 for the switches (2, 1)."""

from solvers import list_solvers
from stock_thresholds import Problem, solve


def main():
    names = [info.name for info in list_solvers() if info.available and info.kind == "local"]
    results = [solve(Problem((2, 1)), solver=name, starts=8) for name in names]
    print(*results, sep="\n")
    return [result.ratio for result in results], [0.6269013] * len(names)


if __name__ == "__main__":
    print("computed, known:", main())
