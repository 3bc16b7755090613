"""Limits on the whole work of checking a ceiling of rules, so that every check ends in time.

Work is counted and never timed, so a verdict does not depend on the machine. A million units
take about 0.3 s.
"""

from .checks import require

# Well over twice what the largest ceiling needs that `ceiling` computes, at K = 53 and m = 3.
MAX_SIZE = 1_000_000_000
MAX_WORK = 4_000_000_000

BOX_WORK = 400  # of one box of a falling block's patch, as timed beside a step
_OVERHEAD = 10  # a step costs about as much again as this many more units would


def step_work(units: int) -> int:
    """The work of one step back through a block."""
    return (units + _OVERHEAD) ** 2


def check_size(units: int, blocks: int) -> None:
    """Refuse at once if one step for each block, counted over all vectors, is too much."""
    size = blocks * step_work(units)
    require(
        size <= MAX_SIZE,
        f"it is too large to check: its blocks, counted once for each vector, times (K + "
        f"{_OVERHEAD})^2 come to {size:,}, and the limit is {MAX_SIZE:,}. Merge some blocks",
    )


class Budget:
    """The work left for one file. How many steps or boxes it needs shows only on the way."""

    def __init__(self) -> None:
        self._left = MAX_WORK

    def spend(self, work: int) -> None:
        """Reject the file once its steps and boxes are past the limit."""
        self._left -= work
        require(self._left >= 0, "it needs too many steps or boxes. Raise `upper`, or merge blocks")
