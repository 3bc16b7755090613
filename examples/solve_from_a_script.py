"""Three thresholds guarantee 0.6815193 of the prophet's value for three units."""

from stock_thresholds import guarantee


def main():
    result = guarantee(units=3, thresholds=3)
    print("switches:", result.switches)
    print(f"expected customers in the worst case: {result.schedule.total:.3f}")
    return result.ratio, 0.6815193


if __name__ == "__main__":
    computed, known = main()
    print(f"computed {computed:.5f}, known {known:.5f}")
