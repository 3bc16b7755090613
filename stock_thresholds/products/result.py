"""The results of many products, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from .. import storage
from ..class_limits.result import LimitsResult
from ..digits import money_format
from ..display import Block, Shown, frame, one_line
from ..errors import SolveError
from ..policies.result import PolicyResult
from ..rules.baselines import verdict
from ..rules.booking_limits import write_limits

if TYPE_CHECKING:
    from pandas import DataFrame

Answer = PolicyResult | LimitsResult


def _rule_lines(result: Answer) -> list[str]:
    if isinstance(result, LimitsResult):
        levels = (f"{limit.value:.12g}: {limit.protection_level}" for limit in result.limits)
        return [f"protection levels {', '.join(levels)}"]
    return ["  ".join(line) for line in result.policy._blocks()[0].lines]


def _compared(result: Answer, money: str) -> str:
    if isinstance(result, LimitsResult):
        return verdict(result.policy_value, result.baselines, money)
    if result._gain_in_doubt():
        orders = (
            f"{order.arrivals} ({order.demand}) "
            f"{order.policy_value:{money}} against {order.emsr_b:{money}}"
            for order in result.orders
        )
        return f"Beside EMSR-b: {'; '.join(orders)}. See the command `limits`."
    if result.baselines is None:
        return ""
    return verdict(result.policy_value, result.baselines.to_dict(), money)


def _stress_lines(name: str, result: Answer, money: str) -> list[Sequence[str]]:
    if isinstance(result, LimitsResult):
        return []
    lines: list[Sequence[str]] = []
    for case in result.stress:
        compared = verdict(case.policy_value, case.baselines, money) if case.baselines else ""
        lines.append((name, f"{case.scale:g}", f"{case.policy_value:{money}}", compared))
    return lines


@dataclass(frozen=True)
class Products(storage.Stored, Shown):
    """What `each_product` found, in the order of the file.

    Attributes
    ----------
    results
        Each product's `PolicyResult` or `LimitsResult`, by its label.
    failed
        The cause for each product that has none.
    """

    results: dict[str, Answer]
    failed: dict[str, str]

    def _check_saveable(self, path: str | Path) -> None:
        if not self.results:
            raise SolveError(f"Every product failed, so {path} was not written.")
        for result in self.results.values():
            if isinstance(result, PolicyResult):
                result._check_saveable()

    def save(self, path: str | Path) -> None:
        """Write the JSON form, atomically.

        Parameters
        ----------
        path
            The file to write or replace.

        Raises
        ------
        InputError
            If the file is of another kind, or cannot be written.
        SolveError
            If every product failed.
        """
        self._check_saveable(path)
        super().save(path)

    def save_limits(self, path: str | Path) -> None:
        """Write all limits in one file, with a row for each product and fare.

        Parameters
        ----------
        path
            The CSV file to write or replace.

        Raises
        ------
        InputError
            If a rule has a lottery, or the file cannot be written.
        SolveError
            If every product failed.
        """
        self._check_saveable(path)
        rows = [
            {"product": name, **limit._asdict()}
            for name, result in self.results.items()
            for limit in result.limits
        ]
        write_limits(path, rows, "products-booking-limits")

    def to_frame(self) -> "DataFrame":
        """All results as one table.

        Returns
        -------
        pandas.DataFrame
            The rows of each result's own table, with the column "product".
        """
        return frame(
            {"product": name, **row}
            for name, result in self.results.items()
            for row in result.to_frame().to_dict("records")
        )

    @property
    def warnings(self) -> list[str]:
        """Those of each product's forecast, after its label."""
        found = []
        for name, result in self.results.items():
            found += [f"{name}: {warning}" for warning in result.forecast.warnings]
        return found

    def to_dict(self) -> storage.JsonObject:
        products = [{"product": name, **result.to_dict()} for name, result in self.results.items()]
        return {
            **storage.header("products"),
            "products": products,
            "failed": [{"product": name, "error": cause} for name, cause in self.failed.items()],
            "warnings": self.warnings,
        }

    def _blocks(self) -> list[Block]:
        rules: list[Sequence[str]] = [("product", "rule")]
        values: list[Sequence[str]] = [("product", "K", "expected value", "comparison")]
        stress: list[Sequence[str]] = [("product", "demand times", "expected value", "comparison")]
        money = money_format(result.policy_value for result in self.results.values())
        for name, result in self.results.items():
            units = result.units if isinstance(result, LimitsResult) else result.switches[0]
            rules += [(name, line) for line in _rule_lines(result)]
            values.append(
                (name, str(units), f"{result.policy_value:{money}}", _compared(result, money))
            )
            stress += _stress_lines(name, result, money)
        tables = [Block(lines, headed=True) for lines in (rules, values, stress) if len(lines) > 1]
        failures = [f"Failed: {name}: {one_line(cause)}" for name, cause in self.failed.items()]
        return [*tables, Block([], failures)]

    def __repr__(self) -> str:
        return f"Products({len(self.results)} done, {len(self.failed)} failed)"
