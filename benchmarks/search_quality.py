"""The rule that `policy` finds on seeded random forecasts, against that of each release.

The releases take some twenty minutes, so their values are kept in `build/`.
"""

import json
import subprocess

COUNT = 240
RELEASES = ("c9b3f4c", "f9e6a24")
TOLERANCE = 1e-7


def made_up(seed):
    """Values, arrivals, K and m. Demand is smooth, patchy, or one value a period."""
    import numpy as np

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


def values_here():
    from stock_thresholds import Forecast, policy

    cases = map(made_up, range(COUNT))
    return [policy(Forecast(v, a), units, m).policy_value for v, a, units, m in cases]


if __name__ == "__main__":
    from measuring import head, release, row

    ours = values_here()
    head("release", "forecasts", "we earn more", "we earn less", "largest gain", "largest loss")
    for commit in RELEASES:
        kept = release(commit).parents[1] / "search-quality.json"
        if not kept.exists():
            script = f"import runpy; print(runpy.run_path({__file__!r})['values_here']())"
            kept.write_bytes(subprocess.check_output([release(commit), "-P", "-c", script]))
        changes = [
            now / then - 1 for now, then in zip(ours, json.loads(kept.read_text()), strict=True)
        ]
        counts = (sum(sign * change > TOLERANCE for change in changes) for sign in (1, -1))
        row(f"`{commit}`", COUNT, *counts, f"{max(changes):.0e}", f"{max(0, -min(changes)):.0e}")
