"""The distribution of one seller's stock after each segment, as exact Pyomo expressions.

The `ipopt` executable differentiates by the library ASL, whose reader gets wrong derivatives for
some named sums of named expressions. Terms that cancel make that likelier, so `held` is written
without telescoping terms, and so is the structured model's `gain`.
"""

import pyomo.environ as pyo

from . import poisson
from .poisson import Term
from .problem import Seller
from .schedule import mode


def add_stock(block: pyo.Block, model: pyo.ConcreteModel, seller: Seller) -> None:
    """Add `tail[j, k]` = Pr[stock >= k] and `sold[j]` = expected sales, after segment j.

    They go on `block`, which may be the model itself.

    Above s_2 every level sells, so the stock there is that of a seller who never refuses:
    `free[j, k]` = Pr[Poisson(elapsed[j]) <= K - k]. Only the lowest s_2 states differ from it,
    by `held[j, k]`, which grows while state k is frozen and drains by convolution otherwise.
    """
    units, low = seller.units, seller.floor(1)
    block.low = pyo.RangeSet(low)
    block.depth = pyo.RangeSet(0, low - 1)

    def free(b: pyo.Block, j: int, k: int) -> Term:
        return b.top[j] + sum(b.arrived[j, n] for n in range(k, low + 1))

    def is_frozen(j: int, k: int) -> bool:
        return j > 0 and k <= seller.floor(mode(model.level[j]))

    def held_after(b: pyo.Block, j: int, k: int) -> Term:
        moved = j
        while is_frozen(moved, k):
            moved -= 1
        if moved == j:
            return b.held[j, k]
        return b.held[moved, k] + b.free[moved, k] - b.free[j, k]

    def held(b: pyo.Block, j: int, k: int) -> Term:
        if j == 0:
            return 0
        if is_frozen(j, k):
            return held_after(b, j, k)
        return sum(b.jump[j, n] * held_after(b, j - 1, k + n) for n in range(low - k + 1))

    def sold(b: pyo.Block, j: int) -> Term:
        room = b.free[j, 1] if low else b.top[j]
        kept = sum(held_after(b, j, k) for k in b.low)
        return poisson.capped_mean(units, model.elapsed[j], room) - kept

    block.top = pyo.Expression(
        model.ends, rule=lambda b, j: poisson.at_most(units - low - 1, model.elapsed[j] if j else 0)
    )
    block.arrived = pyo.Expression(
        model.ends, block.low, rule=lambda b, j, k: poisson.weight(units - k, model.elapsed[j])
    )
    block.jump = pyo.Expression(
        model.segments, block.depth, rule=lambda b, j, n: poisson.weight(n, model.length[j])
    )
    block.free = pyo.Expression(model.ends, block.low, rule=free)
    block.held = pyo.Expression(model.ends, block.low, rule=held)
    block.tail = pyo.Expression(
        model.ends, block.low, rule=lambda b, j, k: b.free[j, k] + held_after(b, j, k)
    )
    block.sold = pyo.Expression(model.ends, rule=sold)


def stock_above(block: pyo.Block, floor: int) -> Term:
    """Pr[final stock > floor], for one of the seller's floors."""
    last = len(block.top) - 1
    return block.top[last] if floor == len(block.low) else block.tail[last, floor + 1]
