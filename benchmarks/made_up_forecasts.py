"""Seeded forecasts for `policy`. Each function gives values, arrivals, K and m."""

import numpy as np


def small(seed):
    """Demand is smooth, patchy, or one value a period."""
    rng = np.random.default_rng(seed)
    periods, count = rng.integers(1, 16), rng.integers(2, 16)
    units = int(rng.choice([3, 5, 8, 12, 20, 30, 50, 80, 120]))
    values = np.sort(np.exp(rng.normal(5, rng.choice([0.3, 0.7, 1.5]), count)))
    lean = np.outer(np.linspace(-1, 1, periods), np.linspace(-1, 1, count)) * rng.uniform(-1, 5)
    arrivals = np.exp(lean) * rng.exponential(1, lean.shape) / values ** rng.uniform(0, 1.5)
    if seed % 3 == 1:
        arrivals *= (rng.random(lean.shape) < 0.4) + 1e-9
    elif seed % 3 == 2:
        arrivals = np.diag(arrivals.sum(axis=0))[
            np.argsort(np.arange(count) + rng.normal(0, 2, count))
        ]
    arrivals *= units * rng.uniform(0.8, 4) / arrivals.sum()
    return values, arrivals, units, min(int(rng.integers(2, 6)), units)


def cabin(seed):
    """Each fare books around a time of its own, the dearer ones later."""
    rng = np.random.default_rng([1, seed])
    units = int(rng.integers(100, 301))
    periods, count = rng.integers(12, 25), rng.integers(8, 17)
    values = np.sort(
        np.geomspace(70, rng.uniform(400, 1400), count) * rng.lognormal(0, 0.05, count)
    )
    peaks = np.linspace(0.1, 0.95, count) + rng.normal(0, 0.08, count)
    season = np.linspace(0, 1, periods)[:, None]
    curves = np.exp(-(((season - peaks) / rng.uniform(0.15, 0.5)) ** 2))
    curves *= rng.lognormal(0, 0.2, curves.shape)
    demand = rng.lognormal(0, 0.3, count) / values ** rng.uniform(0.3, 1.3)
    arrivals = curves / curves.sum(axis=0) * demand
    arrivals *= units * rng.uniform(1.1, 2.2) / arrivals.sum()
    return values, arrivals, units, 3 + seed % 3


def season(periods, count, customers):
    """Values and arrivals only. The values rise over the season."""
    values, time = np.linspace(10, 1000, count), np.linspace(0, 1, periods)[:, None]
    noise = np.random.default_rng(0).uniform(0.5, 1.5, (periods, count))
    arrivals = np.exp(-values / (100 + 300 * time)) * noise
    return values, customers * arrivals / arrivals.sum()


def year(seed):
    """365 periods by 100 values."""
    units, thresholds = [(200, 2), (200, 4), (1000, 2)][seed]
    return *season(365, 100, 3 * units), units, thresholds


def classes(_):
    """16 classes that book cheapest first."""
    means = np.linspace(9, 1, 16)
    means *= 1.6 * 300 / means.sum()
    return np.geomspace(60, 1200, 16).round(), np.diag(means.round(2)), 300, 8
