"""PoisOPTRe_K(s, M) as an exact NLP in the lengths of a word's segments."""

import math
from collections.abc import Callable, Sequence

import pyomo.environ as pyo

from . import poisson
from .evaluation import evaluate
from .horizon import add_horizon
from .options import IPOPT_OPTIONS
from .poisson import Term
from .problem import InputError, Problem, longest_total, model_name, short_total
from .schedule import Schedule, alpha_on
from .starts import short_schedule
from .stock import add_stock, stock_above
from .words import Word, checked_word, contains, islands_of_word

# A few units from the start, the tilt's slope passes IPOPT's tolerance of 1e-8. Yet it moves an
# optimum by less than 1e-6.
_TILT = 7e-8


def structured_model(
    problem: Problem, word: str | Sequence[str] | None = None
) -> pyo.ConcreteModel:
    """Minimise `theta` over `length[j]`, the time spent at level `level[j]`, subject to::

        in_stock:     theta >= Pr[final stock > 0]
        flood:        theta >= expected sales / H_K(M)
        tangency[i]:  theta >= R_i / P_K(A_i)
        cover[i]:     theta * H_K(A_i) >= G_i
        horizon:      S <= M.

    `M` is a mutable Param, which may be infinite. `total` is S, `mass[i]` is A_i, `left[i]` is R_i
    and `gain[i]` is G_i. `island_start[i, l]` and `island_end[i, l]` are the paper's a and b.

    The row `bounded_total` keeps S short of overflow, and cuts off no better value. The row
    `short_total` is S <= K + 3 (sqrt(K) + 1), which has been seen to cost about 1e-7 at most. If
    you change the model, your optimum may need a longer S: call `short_total.deactivate()`.

    The objective is `theta` plus `tilt`, a tiny multiple of the lengths' squared distance from
    the start. It brings a solver back from the plateaus of Theta, so the model needs no options.
    One local solve is nearly always right, but it can fail or end too high;
    `stock_thresholds.solve` uses many starts, and neither the tilt nor `short_total`.

    Parameters
    ----------
    problem
        The switches s and the horizon M.
    word
        The levels in time order, like "1 2 1+", or "covering". By default it is the covering word
        for m <= 3, which holds the paper's structure, and the short word beyond.

    Returns
    -------
    pyomo.environ.ConcreteModel
        It holds a feasible start. Once solved, `model.theta` is its value.

    Raises
    ------
    InputError
        If the word is misspelled, or the model is past the size limits.

    Examples
    --------
    >>> import pyomo.environ as pyo, solvers
    >>> model = structured_model(Problem((3, 2, 1)))
    >>> _ = pyo.SolverFactory("cyipopt_ad").solve(model)
    >>> round(model.theta.value, 4)
    0.6815
    """
    levels = checked_word(problem, word)

    model = pyo.ConcreteModel(name=model_name(problem))
    add_segments(model, levels, problem.thresholds)
    add_horizon(model, problem)
    add_stock(model, model, problem)
    _add_islands(model, levels)
    add_ratios(model, problem.units, left=lambda i: stock_above(model, problem.floor(i)))
    # A row, since loose bounds on the lengths would draw IPOPT towards their middle.
    model.bounded_total = pyo.Constraint(expr=model.total / longest_total(problem) <= 1)
    model.short_total = pyo.Constraint(expr=model.total / short_total(problem) <= 1)

    start = short_schedule(problem, levels)
    add_start(model, problem.units, start, evaluate(problem, start).theta)
    return model


def add_segments(model: pyo.ConcreteModel, levels: Word, thresholds: int) -> None:
    """Add the variables, and `elapsed[j]`, the time at the end of segment j."""
    model.segments = pyo.RangeSet(len(levels))
    model.ends = pyo.RangeSet(0, len(levels))
    model.inner = pyo.RangeSet(thresholds - 1)
    model.level = pyo.Param(model.segments, initialize=dict(enumerate(levels, 1)), within=pyo.Any)
    model.length = pyo.Var(model.segments, bounds=(0, None))
    model.theta = pyo.Var(bounds=(0, None))
    model.elapsed = pyo.Expression(
        model.ends, rule=lambda m, j: m.elapsed[j - 1] + m.length[j] if j else 0
    )


def add_ratios(model: pyo.ConcreteModel, units: int, left: Callable[[int], Term]) -> None:
    """Add the rows that bound `theta`, from the model's `sold` and from R_i = `left(i)`."""
    last, thresholds = len(model.segments), len(model.inner) + 1

    def during(i: int) -> list[int]:
        return [j for j in model.segments if alpha_on(model.level[j], i)]

    def gain(m: pyo.ConcreteModel, i: int) -> Term:
        on = during(i)
        at_ends = sum(m.sold[j] for j in on if j + 1 not in on)
        at_starts = sum(m.sold[j - 1] for j in on if j - 1 not in on)
        return at_ends - at_starts

    model.total = pyo.Expression(expr=model.elapsed[last])
    model.mass = pyo.Expression(model.inner, rule=lambda m, i: sum(m.length[j] for j in during(i)))
    model.left = pyo.Expression(model.inner, rule=lambda m, i: left(i))
    model.gain = pyo.Expression(model.inner, rule=gain)
    model.P = pyo.Expression(model.inner, rule=lambda m, i: poisson.at_most(units - 1, m.mass[i]))
    model.H = pyo.Expression(
        model.inner, rule=lambda m, i: poisson.capped_mean(units, m.mass[i], m.P[i])
    )

    model.in_stock = pyo.Constraint(expr=model.theta >= left(thresholds))
    model.flood = pyo.Constraint(expr=model.theta >= model.sold[last] / model.flood_sales)
    # A quotient, since a tolerance would hide a violation of theta * P >= R when both are tiny.
    model.tangency = pyo.Constraint(model.inner, rule=lambda m, i: m.theta >= m.left[i] / m.P[i])
    model.cover = pyo.Constraint(model.inner, rule=lambda m, i: m.theta * m.H[i] >= m.gain[i])
    model.horizon = pyo.Constraint(expr=model.total <= model.M)


def add_start(model: pyo.ConcreteModel, units: int, start: Schedule, theta: float) -> None:
    """Load a start whose Theta is `theta`, and add the objective, with its tilt towards it."""
    load_schedule(model, start)
    model.theta.set_value(theta)
    moved = sum((model.length[j] - length) ** 2 for j, length in enumerate(start.lengths, 1))
    model.tilt = pyo.Expression(expr=_TILT / math.sqrt(units) * moved)
    model.objective = pyo.Objective(expr=model.theta + model.tilt)
    model.ipopt_options = dict(IPOPT_OPTIONS)


def _add_islands(model: pyo.ConcreteModel, word: Word) -> None:
    """Island l of beta^i, on the clock that runs while beta^(i-1) is on. It may have no length."""
    places = islands_of_word(word)

    def time_of(m: pyo.ConcreteModel, positions: list[int]) -> Term:
        return sum(m.length[position + 1] for position in positions)

    model.islands = pyo.Set(initialize=list(places), dimen=2)
    model.island_start = pyo.Expression(
        model.islands, rule=lambda m, i, n: time_of(m, places[i, n].before)
    )
    model.island_end = pyo.Expression(
        model.islands, rule=lambda m, i, n: time_of(m, places[i, n].before + places[i, n].within)
    )


def _check_kind(model: pyo.ConcreteModel) -> None:
    if not hasattr(model, "segments"):
        raise InputError(
            "A schedule belongs to a model from structured_model, and this is none. "
            "For one from collocation_model, use load_controls and read_controls."
        )


def load_schedule(model: pyo.ConcreteModel, schedule: Schedule) -> None:
    """Put a start into a structured model.

    Fixed variables keep their values, and `theta` is set to 1, which no ratio exceeds.

    Parameters
    ----------
    model
        A model from `structured_model` or `ladder_model`.
    schedule
        Its levels must come in the model's word, in order. Each takes the first place that is
        left, and the other segments get the length 0.

    Raises
    ------
    InputError
        If the model is of another kind, or its word does not hold the schedule.
    """
    _check_kind(model)
    word = [model.level[j] for j in model.segments]
    if not isinstance(schedule, Schedule) or not contains(word, schedule.word):
        raise InputError(
            f"This model takes a Schedule whose levels come in the order {' '.join(word)}, "
            f"not {schedule!r}. Change the schedule, or build the model with its word."
        )
    waiting = list(schedule)
    for level, variable in zip(word, model.length.values(), strict=True):
        length = 0.0
        if waiting and waiting[0].level == level:
            length = waiting.pop(0).length
        if not variable.fixed:
            variable.set_value(length, skip_validation=True)
    if not model.theta.fixed:
        model.theta.set_value(1.0, skip_validation=True)


def read_schedule(model: pyo.ConcreteModel) -> Schedule:
    """The schedule that a structured model holds, less a solver's slight excess over bounds.

    Parameters
    ----------
    model
        A model from `structured_model` or `ladder_model`, solved or not.

    Returns
    -------
    Schedule
        A feasible schedule, which `evaluate` values exactly.

    Raises
    ------
    InputError
        If the model is of another kind.
    """
    _check_kind(model)
    lengths = [max(variable.value, 0.0) for variable in model.length.values()]
    horizon = model.M.value
    scale = horizon / sum(lengths) if sum(lengths) > horizon else 1.0
    return Schedule((model.level[j], scale * lengths[j - 1]) for j in model.segments)
