"""Free controls, found by collocation, reach the structured optimum of (2, 1): 0.6269013."""

from stock_thresholds import Problem, compare


def main():
    comparison = compare(Problem((2, 1)), elements=(10, 20), starts=4)
    print("verdict:", comparison.verdict)
    return comparison.discretized[-1].ratio, 0.6269013


if __name__ == "__main__":
    computed, known = main()
    print(f"computed {computed:.5f}, known {known:.5f}")
