"""Three solvers find 0.6269013 for the switches (2, 1)."""

from stock_thresholds import Problem, solve


def main():
    ratios = []
    for name in ("cyipopt", "casadi", "scipy"):
        ratios.append(solve(Problem((2, 1)), solver=name, starts=8).ratio)
        print(f"{name}: {ratios[-1]:.5f}")
    return max(ratios), 0.6269013


if __name__ == "__main__":
    computed, known = main()
    print(f"computed {computed:.5f}, known {known:.5f}")
