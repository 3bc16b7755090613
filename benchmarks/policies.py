"""`policy` and `limits` on made-up forecasts: their growth, many classes, and many products."""

import tempfile
from functools import partial
from pathlib import Path

from measuring import command, head, row, timed

# isort: split
import numpy as np
from made_up_forecasts import season

from stock_thresholds import Forecast, read_forecast
from stock_thresholds.rules.baselines import baselines


def made_up(folder, periods, count, customers):
    """A season's forecast, as a file."""
    path = Path(folder, f"{periods} periods by {count} values.csv")
    Forecast(*season(periods, count, customers)).save(path)
    return path


def growth(folder):
    head("periods", "K", "time", "time / the first", "target", "of which the baselines")
    first = None
    for periods, units, target in ((365, 200, ""), (365, 1000, 5), (3650, 200, 10)):
        path = made_up(folder, periods, 100, 3 * units)
        seconds, forecast = (
            command("policy", path, "-K", units, "-m", 2).seconds,
            read_forecast(path),
        )
        first, beside = first or seconds, timed(partial(baselines, forecast, units))[0]
        row(
            periods,
            units,
            f"{seconds:.1f} s",
            f"{seconds / first:.1f}",
            target,
            f"{beside / seconds:.0%}",
        )


def classes(folder):
    head("command", "time", "target", "value / static EMSR-b")
    path = Path(folder, "classes.csv")
    for name, count, units, options, target in (
        ("policy", 16, 300, "-m 8 --arrivals cheapest-first", ""),
        ("policy", 16, 300, "-m 8 --arrivals cheapest-first --no-lottery", ""),
        ("limits", 26, 1000, "", "2 s"),
    ):
        fares, means = np.geomspace(60, 1200, count).round(), np.linspace(9, 1, count)
        means *= 1.6 * units / means.sum()
        lines = [f"{fare},{mean:.2f}" for fare, mean in zip(fares, means, strict=True)]
        path.write_text("\n".join(["fare,mean", *lines]))
        seconds, _, found = command(name, path, "-K", units, *options.split())
        gain = found["policy_value"] / found["baselines"]["emsr_b"]
        shown = f"`{name} -K {units} {options}`, {count} classes".replace(" `,", "`,")
        row(shown, f"{seconds:.1f} s", target, f"{gain:.5f}")


def products(folder, count=200, units=20, sample=10):
    """Separate commands run one after another, and are timed on a sample."""
    rng, path = np.random.default_rng(0), Path(folder, "products.csv")
    one = read_forecast(made_up(folder, 12, 8, 2 * units))
    lines = [
        f"F{n},{t + 1},{one.values[j]:.2f},{demand * rng.uniform(0.5, 1.5):.4f}"
        for n in range(count)
        for (t, j), demand in np.ndenumerate(one.arrivals)
    ]

    def run(products, *options):
        kept = lines[: products * one.arrivals.size]
        path.write_text("\n".join(["flight,week,fare,demand", *kept]))
        return command("policy", path, "-K", units, *options)

    few, many = (run(n, "--each", "flight", "--jobs", 2) for n in (count // 10, count))
    alone = [run(sample, "--where", f"flight=F{n}") for n in range(sample)]
    for single, among in zip(alone, many.output["products"], strict=False):
        assert single.output["policy_value"] == among["policy_value"]
    share = many.seconds / (np.mean([single.seconds for single in alone]) * count)
    head(
        "products",
        "time",
        "share of separate commands",
        "target",
        "time / a tenth of them",
        "target",
    )
    row(
        count, f"{many.seconds:.0f} s", f"{share:.2f}", 0.2, f"{many.seconds / few.seconds:.1f}", 12
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for measure in (growth, classes, products):
            measure(folder)
