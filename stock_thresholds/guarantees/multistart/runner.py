"""One compiled model, solved from many starts, here or on workers."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from ...parallel import Progress, in_order
from .settings import Settings
from .solver_options import refusals_as_input_errors

if TYPE_CHECKING:
    from pyomo.core.base.var import VarData
    from pyomo.environ import ConcreteModel

    from solvers import Attempt
    from solvers.outcome import Backend

Start = TypeVar("Start")
Point = TypeVar("Point")

_BATCH = 8  # starts in a worker's task, each of which compiles the model anew
_TASKS = 64  # at most, so that many starts do not mean many compilations


class _Compiled(NamedTuple):
    model: "ConcreteModel"
    backend: "Backend"
    first_values: list[tuple["VarData", float | None]]  # only of a customized model


@dataclass
class Runner(Generic[Start, Point]):
    """Builds and compiles its model on first use, once here or once a task on workers.

    `load` puts a start into the model. `read` gives the point that it holds, and that one's value.
    `ipopt` has options to add to our usual ones.
    """

    settings: Settings
    build: Callable[[], "ConcreteModel"]
    load: Callable[["ConcreteModel", Start], None]
    read: Callable[["ConcreteModel"], tuple[Point, float]]
    ipopt: Mapping[str, object]
    _compiled: _Compiled | None = None

    def __call__(self, starts: Sequence[Start]) -> list["Attempt[Point]"]:
        from solvers import multistart

        with refusals_as_input_errors():
            if self._compiled is None:
                self._compiled = self._compile()
            model, backend, first_values = self._compiled

            def load(start: Start) -> None:
                # A user's variables must not remember the last start.
                for variable, value in first_values:
                    variable.set_value(value, skip_validation=True)
                self.load(model, start)

            return multistart(backend, starts, load, partial(self.read, model))

    def _compile(self) -> _Compiled:
        from pyomo.environ import Var

        model = self.build()
        first_values = []
        if self.settings.customize:
            self.settings.customize(model)
            variables = model.component_data_objects(Var)
            first_values = [(variable, variable.value) for variable in variables]
        return _Compiled(model, self.settings.backend(model, self.ipopt), first_values)

    def run(
        self, starts: Sequence[Start], executor: Executor | None, progress: Progress | None = None
    ) -> list["Attempt[Point]"]:
        """The attempts in the order of the starts. Each depends on its own start alone."""
        size = 1
        if executor is not None:
            self.settings.check_portable()
            size = max(_BATCH, math.ceil(len(starts) / _TASKS))
        batches = [starts[n : n + size] for n in range(0, len(starts), size)]
        attempts = []
        for batch in in_order(self, batches, executor, progress):
            attempts += batch
        return attempts
