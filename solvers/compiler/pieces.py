"""The size of a column of expressions, by which its derivatives are cut into pieces."""

from functools import cached_property

import casadi
from casadi import SX

from ..interrupts import stop_if_asked

# Pieces smaller than these cost more in calls than they save in sweeps.
_MANY_VARIABLES = 400
_FEW_VARIABLES = 32  # a function of so few is never cut; the structured model has fewer
_FEW_NODES = 5000
_LONG_ENTRY = 100  # nodes; the rows of a collocation model have about ten
# Each half repeats the work on what both share. Past this growth, a cut costs more than it saves.
_GROWTH = 1.3


class Piece:
    """A column of expressions, with its variables and its number of distinct nodes."""

    def __init__(self, column: SX) -> None:
        stop_if_asked()
        self.column = column
        self.count = column.numel()
        self.symbols = casadi.symvar(column)

    @cached_property
    def nodes(self) -> int:
        return int(casadi.n_nodes(self.column))

    @property
    def is_wide(self) -> bool:
        return len(self.symbols) > _MANY_VARIABLES

    @property
    def is_large(self) -> bool:
        return self.is_wide or (len(self.symbols) > _FEW_VARIABLES and self.nodes > _FEW_NODES)

    @property
    def has_long_entries(self) -> bool:
        return len(self.symbols) > _FEW_VARIABLES and self.nodes > _LONG_ENTRY * self.count

    @cached_property
    def halves(self) -> tuple["Piece", "Piece"]:
        middle = self.count // 2
        return Piece(self.column[:middle]), Piece(self.column[middle:])

    @property
    def halves_share_little(self) -> bool:
        """Whether it has halves that share few nodes, or few of many variables."""
        if self.count == 1:
            return False
        upper, lower = self.halves
        if self.is_wide and len(upper.symbols) + len(lower.symbols) <= _GROWTH * len(self.symbols):
            return True
        return upper.nodes + lower.nodes <= _GROWTH * self.nodes
