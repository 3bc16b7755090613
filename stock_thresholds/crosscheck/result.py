"""The result of solving the collocation model on one mesh."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Self

from pyomo_models import Controls, Evaluation, Schedule, evaluate, evaluate_controls
from pyomo_models.discretization import Discretization
from pyomo_models.schedule import levels

from .. import storage
from ..digits import rounded
from ..display import Block, frame, solver_text, with_commas
from ..figures import panels
from ..guarantees.multistart.customized import CUSTOMIZED
from ..guarantees.results.solved import Solved, stored_problem
from ..guarantees.results.wording import adversary_lines
from .shape import Shape, shape_lines, shape_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

# A ratio sums several states and divides by a probability, so it is off by more than one state is.
_SENSITIVITY = 10


def uncertainty_of(objective: float, state_error: float | None) -> float:
    """An estimate of how far integration error moves a customized objective; else 0."""
    if state_error is None:
        return 0.0
    return _SENSITIVITY * state_error * max(abs(objective), 1.0)


@dataclass(frozen=True, kw_only=True)
class CollocationResult(Solved):
    """The best adversary on one mesh. That restricts it, so this is a cross-check, not a guarantee.

    Attributes
    ----------
    problem
        The switches s and the horizon M.
    ratio
        The exact Theta of the controls found. For a customized model it belongs to the unchanged
        problem; read `objective`.
    objective
        The model's own value, which differs from that by the integration error.
    controls
        The arrival rates on each element.
    discretization
        The mesh.
    solver, solver_version
        What ran.
    seed
        The seed of the starts.
    starts
        How the starts on the coarsest mesh ended.
    customized
        Whether the user changed the model. Its objective may then be anything.
    sense
        1 if that objective is minimised, and -1 if it is maximised.
    state_error
        For a customized model, the furthest that a final state lies from the exact one.
    package_version
        The version of this package that computed it; None if that was before 1.0.0.
    kept_from
        If the solver did no better on this mesh, the elements of the earlier one whose controls
        and objective are kept. Otherwise None.
    seconds
        The wall time of this mesh, with that of any unlisted meshes before it. It is not stored.
    """

    _KIND = "collocation-result"
    _MODEL = "collocation"

    controls: Controls
    objective: float
    sense: int
    state_error: float | None
    discretization: Discretization
    kept_from: int | None
    seconds: float | None = field(default=None, compare=False)

    @property
    def elements(self) -> int:
        """The number of elements."""
        return self.discretization.elements

    @property
    def integration_error(self) -> float:
        """The exact value less the collocation objective; for a customized model, `state_error`."""
        if self.state_error is not None:
            return self.state_error
        return self.ratio - self.objective

    @property
    def uncertainty(self) -> float:
        """An estimate of how far integration error moves a customized objective; else 0."""
        return uncertainty_of(self.objective, self.state_error)

    @property
    def evaluation(self) -> Evaluation:
        """Each ratio, S, the A_i and the final stock distribution, by matrix exponentials."""
        return evaluate_controls(self.problem, self.controls)

    @property
    def _adversary(self) -> Controls:
        return self.controls

    @property
    def schedule(self) -> Schedule:
        """The controls rounded to 0 and 1 within each element. Its Theta differs a little."""
        return self.controls.rounded()

    @property
    def shape(self) -> Shape:
        """The structure that the free controls found."""
        return shape_of(self.controls)

    def to_frame(self) -> "DataFrame":
        """The controls as a table.

        Returns
        -------
        pandas.DataFrame
            Each element's duration, and its rate at each level.
        """
        names = levels(self.problem.thresholds)
        elements = zip(self.controls.durations, self.controls.rates, strict=True)
        return frame(
            {"duration": h, **dict(zip(names, rates, strict=True))} for h, rates in elements
        )

    def _mesh_notes(self) -> list[tuple[str, str]]:
        notes = []
        if self.discretization.stocks == "low":
            low = self.problem.floor(1)
            notes.append(("states", f"the stocks up to {low}, and the chance of a higher one"))
        if self.kept_from is not None:
            notes.append(("kept from", f"{_kept_mesh(self)}; this mesh did no better"))
        return notes

    def _blocks(self) -> list[Block]:
        mesh = self.discretization
        found = self.evaluation
        starts = self.starts
        lines = [("switches", with_commas(self.switches))]
        if not self.customized:
            lines.append(("computed ratio", f"{rounded(self.ratio)} (exact for these controls)"))
        error = f"integration error {self.integration_error:.1e}"
        lines += [
            ("objective", f"{rounded(self.objective)} ({error})"),
            ("mesh", f"{mesh.elements} {mesh.mesh} elements, {mesh.points} {mesh.scheme} points"),
            *self._mesh_notes(),
            *adversary_lines(found, self.customized),
            ("solver", f"{solver_text(self.solver, self.solver_version)}, in {mesh.clock} time"),
            ("starting points", f"{starts.total} were tried, and {starts.converged} converged"),
        ]
        reason = CUSTOMIZED if self.customized else "a mesh bounds the guarantee only from above"
        lead = f"This result is no guarantee: {reason}."
        return [Block([], [lead]), Block([*lines, *shape_lines(self.shape)])]

    def to_dict(self) -> storage.JsonObject:
        return {
            **super().to_dict(),
            "objective": self.objective,
            "integration_error": self.integration_error,
            "sense": self.sense,
            "state_error": self.state_error,
            **asdict(self.discretization),
            "kept_from": self.kept_from,
            "durations": self.controls.durations.tolist(),
            "rates": self.controls.rates.tolist(),
            "schedule": [segment._asdict() for segment in self.schedule],
            "schedule_ratio": evaluate(self.problem, self.schedule).theta,
            "shape": asdict(self.shape),
        }

    @classmethod
    def from_dict(cls, data: storage.JsonObject) -> Self:
        data = {"stocks": "all", **data}  # as in every file up to 1.0.0
        mesh = Discretization(**{name: data[name] for name in asdict(Discretization())})
        mesh.check(stored_problem(data))
        return cls._rebuilt(
            data,
            controls=Controls(data["durations"], data["rates"]),
            objective=data["objective"],
            sense=data.get("sense", 1),
            state_error=data.get("state_error"),
            discretization=mesh,
            kept_from=data.get("kept_from"),
        )

    def __repr__(self) -> str:
        caveat = ", customized: no guarantee" if self.customized else ""
        ratio = "" if self.customized else f"computed ratio={self.ratio!r}, "
        return (
            f"CollocationResult(switches={self.switches}, {ratio}objective={self.objective!r}, "
            f"elements={self.elements}, solver={self.solver!r}{caveat})"
        )


def _kept_mesh(result: CollocationResult) -> str:
    """The earlier mesh whose controls a result keeps."""
    if result.kept_from == result.elements:
        return "the uniform mesh"
    return f"{result.kept_from} elements"


def mesh_name(found: CollocationResult) -> str:
    """A mesh by its elements, and the one whose controls it kept."""
    if found.kept_from is None:
        return f"{found.elements} elements"
    return f"{found.elements} elements (as {_kept_mesh(found)})"


def figure(result: CollocationResult) -> "Figure":
    """The worst adversary's controls."""
    with panels(1, 1, f"Worst case for switches {result.switches}") as (drawn, axes):
        result.plot(axes[0])
    return drawn
