"""The ladder program as an exact NLP: the structured model, averaged over a mixture's rules."""

from collections.abc import Sequence

import pyomo.environ as pyo

from .evaluation import evaluate
from .horizon import add_horizon
from .ladder import Ladder
from .ladder_starts import longest_ladder_total, middle_start, short_ladder_total
from .poisson import Term
from .problem import InputError, Problem
from .stock import add_stock, stock_above
from .structured import add_ratios, add_segments, add_start
from .words import Word, ladder_word


def ladder_model(ladder: Ladder, word: str | Sequence[str] | None = None) -> pyo.ConcreteModel:
    """Minimise `theta` over `length[j]`, for a mixture of rules on a ladder.

    The rows are those of `structured_model` with n thresholds, for n rungs. In them, `sold[j]`,
    `gain[i]` and `left[i]` are means over the rules. The block `rule[r]` has the stock of rule r,
    and the mutable Param `weight[r]` is its weight. There are no islands. With one rule on the
    rungs 1 to m, the value is PoisOPTRe.

    The model has many local minima, so one solve can end too high. `stock_thresholds.solve` takes
    a ladder, and uses many starts.

    Parameters
    ----------
    ladder
        The rules and their weights.
    word
        The levels in time order. By default they climb and descend twice. No word is proved to
        hold the worst case.

    Returns
    -------
    pyomo.environ.ConcreteModel
        It holds a feasible start. `load_schedule` and `read_schedule` take it.

    Raises
    ------
    InputError
        If the word is misspelled, or the model is past the size limits.

    Examples
    --------
    >>> import pyomo.environ as pyo, solvers
    >>> model = ladder_model(Ladder([(0.57, (8, 1), (1, 3)), (0.43, (8, 3), (1, 2))]))
    >>> _ = pyo.SolverFactory("cyipopt_ad").solve(model)
    >>> round(model.theta.value, 4)
    0.7696
    """
    if not isinstance(ladder, Ladder):
        raise InputError(f"Give a Ladder, not {ladder!r}. A Problem goes to structured_model.")
    levels = ladder_word(ladder, word)

    model = mixture_of(ladder, levels, ladder.rungs)
    model.bounded_total = pyo.Constraint(expr=model.total / longest_ladder_total(ladder) <= 1)
    model.short_total = pyo.Constraint(expr=model.total / short_ladder_total(ladder) <= 1)

    start = middle_start(ladder, levels)
    add_start(model, ladder.units, start, evaluate(ladder, start).theta)
    return model


def mixture_of(ladder: Ladder, levels: Word, rungs: int) -> pyo.ConcreteModel:
    """The variables and the rows of the ratios, on so many rungs."""
    rules = dict(enumerate(ladder.rules, 1))

    def sold(m: pyo.ConcreteModel, j: int) -> Term:
        return sum(m.weight[r] * m.rule[r].sold[j] for r in m.rules)

    model = pyo.ConcreteModel(name=f"Ladder_{ladder.units}")
    add_segments(model, levels, rungs)
    add_horizon(model, Problem((ladder.units,)))
    model.rules = pyo.RangeSet(len(rules))
    model.weight = pyo.Param(model.rules, initialize=lambda _, r: rules[r].weight, mutable=True)
    model.rule = pyo.Block(model.rules, rule=lambda block, r: add_stock(block, model, rules[r]))
    model.sold = pyo.Expression(model.ends, rule=sold)
    add_ratios(model, ladder.units, left=lambda i: mean_stock_above(model, ladder, i))
    return model


def mean_stock_above(model: pyo.ConcreteModel, ladder: Ladder, i: int) -> Term:
    """R_i: the chance that the final stock is positive, and on one of the first i rungs."""
    return sum(
        model.weight[r] * stock_above(model.rule[r], rule.floor(i))
        for r, rule in enumerate(ladder.rules, 1)
    )
