"""Three thresholds guarantee 0.6815193 of the prophet's value for three units."""

from stock_thresholds import guarantee


def main():
    result = guarantee(units=3, thresholds=3)
    print(result)
    print("worst case:", result.schedule)
    print("in the paper's variables:", result.paper_variables)
    return result.ratio, 0.6815193


if __name__ == "__main__":
    print("computed, known:", main())
