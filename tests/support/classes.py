"""Class tables."""

import numpy as np
import pandas as pd
import pytest


def classes(fares, means, deviations):
    return pd.DataFrame({"fare": fares, "mean": means, "sd": deviations})


FIVE = classes([620, 410, 290, 180, 120], [9, 18, 26, 40, 55], [4.5, 8, 11, 15, 20])


def simulated(table, units, levels, runs=400_000):
    rng, stock, earned = np.random.default_rng(0), np.full(runs, units), 0.0
    for (fare, mean, deviation), level in zip(table.to_numpy()[::-1], levels[::-1], strict=True):
        demand = (
            rng.poisson(mean, runs) if np.isnan(deviation) else rng.normal(mean, deviation, runs)
        )
        sold = np.clip(demand.round(), 0, np.maximum(stock - level, 0))
        stock, earned = stock - sold, earned + fare * sold
    return pytest.approx(earned.mean(), abs=4 * earned.std() / runs**0.5)
