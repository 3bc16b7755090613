"""The most that a ladder's certificate can prove, as an NLP.

A box of the certificate has one set of multipliers for all orders of its customers. By duality,
that is to face an adversary who draws lots between orders that have the same S, l and A. As in the
certificate, rung 3 is closed, and what it would sell counts against every cover.
"""

from collections.abc import Callable
from typing import NamedTuple

import pyomo.environ as pyo

from . import poisson
from .ladder import Ladder
from .ladder_starts import longest_ladder_total
from .mixture import mean_stock_above, mixture_of
from .options import IPOPT_OPTIONS
from .poisson import Term
from .schedule import Schedule, mode
from .structured import load_schedule, read_schedule
from .words import CLOSED_WORD

_RUNGS = 3


class Lottery(NamedTuple):
    """Two orders, and the chance of the first."""

    first: Schedule
    second: Schedule
    share: float


def mixed_orders_model(ladder: Ladder) -> pyo.ConcreteModel:
    """Minimise `theta` over the orders `first` and `second`, and the first one's `share`."""
    units = ladder.units
    model = pyo.ConcreteModel(name=f"Orders_{units}")
    model.first = mixture_of(ladder, CLOSED_WORD, _RUNGS)
    model.second = mixture_of(ladder, CLOSED_WORD, _RUNGS)
    for rows in model.component_objects(pyo.Constraint):  # those of each order on its own
        rows.deactivate()
    model.share = pyo.Var(bounds=(0, 1))
    model.theta = pyo.Var(bounds=(0, None))
    model.excess = pyo.Var(bounds=(0, None))

    def mean(of: Callable[[pyo.Block], Term]) -> Term:
        return model.share * of(model.first) + (1 - model.share) * of(model.second)

    def place(order: pyo.Block) -> list[Term]:
        of_mode_2 = sum(order.length[j] for j in order.segments if mode(order.level[j]) == 2)
        return [order.total, of_mode_2, order.mass[2]]

    def cover(m: pyo.ConcreteModel, i: int) -> Term:
        mass = mean(lambda order: order.mass[i])
        taken = poisson.capped_mean(units, mass, poisson.at_most(units - 1, mass))
        return m.theta * taken >= mean(lambda order: order.gain[i]) + m.excess

    sales = mean(lambda order: order.sold[len(CLOSED_WORD)])
    in_stock = mean(lambda order: mean_stock_above(order, ladder, _RUNGS))
    model.same_place = pyo.Constraint(
        range(3), rule=lambda m, n: place(m.first)[n] == place(m.second)[n]
    )
    model.in_stock = pyo.Constraint(expr=model.theta + model.excess >= in_stock)
    model.flood = pyo.Constraint(expr=model.theta * units >= sales + model.excess)
    model.cover = pyo.Constraint([1, 2], rule=cover)
    model.bounded_total = pyo.Constraint(expr=model.first.total / longest_ladder_total(ladder) <= 1)
    model.objective = pyo.Objective(expr=model.theta)
    model.ipopt_options = dict(IPOPT_OPTIONS)
    return model


def load_lottery(model: pyo.ConcreteModel, lottery: Lottery) -> None:
    """Put in a start."""
    load_schedule(model.first, lottery.first)
    load_schedule(model.second, lottery.second)
    model.share.set_value(lottery.share, skip_validation=True)
    model.theta.set_value(1)
    model.excess.set_value(0)


def read_lottery(model: pyo.ConcreteModel) -> Lottery:
    """What the model holds, with the likelier order first."""
    first = read_schedule(model.first)
    second = read_schedule(model.second)
    share = model.share.value
    return Lottery(first, second, share) if share >= 0.5 else Lottery(second, first, 1 - share)
