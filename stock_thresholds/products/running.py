"""A rule for every product in one file."""

import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from .. import storage
from ..class_limits.optimal import LimitsResult
from ..display import Block, Shown, frame
from ..errors import InputError, SolveError, WorkersLost
from ..parallel import Progress, check_jobs, completed, workers
from ..policies.report import gain_in_doubt, verdict
from ..reading.by_product import Product, read_products
from ..rules.policy import write_limits


@dataclass(frozen=True)
class Products(storage.Stored, Shown):
    """Each product's result, and the cause for each that `failed`, in the order of the file."""

    results: dict[str, Any]
    failed: dict[str, str]
    warnings: tuple[str, ...] = ()

    def _limits(self) -> list[dict[str, Any]]:
        return [
            {"product": name, **limit._asdict()}
            for name, result in self.results.items()
            for limit in result.limits
        ]

    def save_limits(self, path: str | Path) -> None:
        """Write one CSV file, with a row for each product and fare."""
        if not self.results:
            raise SolveError(f"Every product failed, so {path} was not written.")
        write_limits(
            path, [row | {"product": storage.as_text(row["product"])} for row in self._limits()]
        )

    def to_frame(self) -> Any:
        """Every product's rows, as one pandas DataFrame."""
        return frame(
            {"product": name, **row}
            for name, result in self.results.items()
            for row in result.to_frame().to_dict("records")
        )

    def _warnings(self) -> list[str]:
        own = [
            f"{name}: {said}" for name, r in self.results.items() for said in r.forecast.warnings
        ]
        return [*self.warnings, *own]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            **storage.header("products"),
            "products": [{"product": name, **r.to_dict()} for name, r in self.results.items()],
            "failed": [{"product": name, "error": cause} for name, cause in self.failed.items()],
            "warnings": self._warnings(),
        }

    def _blocks(self) -> list[Block]:
        lines = [("product", "K", "expected value", "comparison")]
        rules, stress = (
            [("product", "rule")],
            [("product", "demand times", "expected value", "comparison")],
        )
        for name, result in self.results.items():
            if isinstance(result, LimitsResult):
                units, said = result.units, verdict(result.policy_value, result.baselines)
                levels = (f"{own.value:.12g}: {own.protection_level}" for own in result.limits)
                rules.append((name, f"protection levels {', '.join(levels)}"))
            else:
                units, said = result.switches[0], _compared(result)
                rules += [(name, "  ".join(line)) for line in result.policy._blocks()[0].lines]
                for scale, value, _, rivals in result.stress:
                    stress.append(
                        (
                            name,
                            f"{scale:g}",
                            f"{value:.8g}",
                            verdict(value, rivals) if rivals else "",
                        )
                    )
            lines.append((name, str(units), f"{result.policy_value:.8g}", said))
        notes = [f"Warning: {said}" for said in self._warnings()]
        notes += [f"Failed: {name}: {cause}" for name, cause in self.failed.items()]
        tables = [Block(own, headed=True) for own in (rules, lines, stress) if own[1:]]
        return [*tables, Block([], notes)]

    def __repr__(self) -> str:
        return f"Products({len(self.results)} done, {len(self.failed)} failed)"


def _compared(result: Any) -> str:
    if gain_in_doubt(result):
        both = (
            f"{o.arrivals} ({o.demand}) {o.policy_value:.6g} against {o.emsr_b:.6g}"
            for o in result.orders
        )
        return f"Beside EMSR-b: {'; '.join(both)}. See the command `limits`."
    return verdict(result.policy_value, result.baselines.to_dict()) if result.baselines else ""


def _one(compute: Callable[[Any, Any], Any], units: int | None, product: Product) -> Any:
    """A product's result, or the cause of its failure. Its warnings travel in its forecast."""
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            own = product.units() if units is None else units
            return compute(product.forecast(), own)
    except (InputError, SolveError) as error:
        return str(error)


def each_product(
    compute: Callable[[Any, Any], Any],
    source: Any,
    column: str,
    *,
    units: int | None = None,
    units_from: str | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Products:
    """Call `compute(forecast, units)` for each label under `column` of a file or a DataFrame.

    `compute` is `policy` or `limits`; give `policy` other arguments with `functools.partial`.
    `units_from` names a column of capacities. `reading` has the options of `read_forecast`.
    """
    if (units is None) == (units_from is None):
        raise InputError("Give either the number of units (-K) or its column (--units-from).")
    check_jobs(jobs)
    products, doubts = read_products(source, column, units_from, **reading)
    done: dict[int, Any] = {}
    lost = ""
    try:
        with workers(jobs, executor, scheduler) as pool:
            for index, found in completed(partial(_one, compute, units), products.values(), pool):
                done[index] = found
                if progress:
                    progress(len(done), len(products))
    except WorkersLost as error:
        lost = str(error)
    ended = {name: done.get(index, lost) for index, name in enumerate(products)}
    return Products(
        {name: found for name, found in ended.items() if not isinstance(found, str)},
        {name: found for name, found in ended.items() if isinstance(found, str)},
        tuple(doubts),
    )
