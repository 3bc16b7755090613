"""What the command `policy` asks for: a rule to choose or to load, and perhaps a simulation."""

from dataclasses import dataclass
from pathlib import Path

from .. import storage
from ..display import Block, Shown
from ..forecasts.forecast import Forecast
from ..parallel import Progress
from ..reading.files import read_forecast
from ..reading.options import ReadingOptions
from ..rules.prices import load_policy
from ..rules.simulation import Simulation, check_runs, simulate
from .class_orders import check_order_is_chosen
from .for_forecast import check_request, policy
from .result import PolicyResult, evaluated
from .stress import checked_scales


@dataclass(frozen=True)
class Request:
    """The arguments of `policy`, checked before any file is read. `load` names a stored rule."""

    units: int | None
    thresholds: int | None
    switches: tuple[int, ...] | None
    objective: str
    posted_prices: bool
    lottery: bool
    stress: tuple[float, ...]
    load: Path | None
    is_saved: bool

    def __post_init__(self) -> None:
        checked_scales(self.stress)
        check_request(self.units, self.thresholds, self.objective)

    def result(
        self, forecast: Forecast, units: int | None, progress: Progress | None = None
    ) -> PolicyResult:
        """The result for one product, whose K may be its own."""
        if self.load is not None:
            return evaluated(load_policy(self.load), forecast, stress=self.stress)
        if self.is_saved:
            check_order_is_chosen(forecast)
        return policy(
            forecast,
            units,
            self.thresholds,
            switches=self.switches,
            objective=self.objective,
            posted_prices=self.posted_prices,
            lottery=self.lottery,
            progress=progress,
            stress=self.stress,
        )


@dataclass(frozen=True)
class Answer(storage.WithJson, Shown):
    """A result, and the simulation that checks it."""

    result: PolicyResult
    simulation: Simulation | None

    def to_dict(self) -> storage.JsonObject:
        simulated = self.simulation.to_dict() if self.simulation else None
        return {**self.result.to_dict(), "simulation": simulated}

    def _blocks(self) -> list[Block]:
        blocks = self.result._blocks()
        if self.simulation:
            blocks += self.simulation._blocks()
        return blocks


def answer(
    request: Request,
    file: Path,
    reading: ReadingOptions,
    runs: int | None,
    seed: int,
    progress: Progress | None,
) -> Answer:
    """Read the file and answer the request. With `runs`, simulate that many seasons too."""
    forecast = read_forecast(file, **reading)
    if runs is not None:
        check_runs(forecast, runs, seed)  # before the search, which takes longer
    result = request.result(forecast, request.units, progress)
    if runs is None:
        return Answer(result, None)
    return Answer(result, simulate(result.policy, forecast, runs, seed))
