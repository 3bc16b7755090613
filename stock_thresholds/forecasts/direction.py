"""A wide table is read only if its sides cannot be swapped, and one of them is time."""

import re
from typing import Any

import numpy as np

from pyomo_models import InputError

from .grid import Grid
from .roles import Header
from .vocabulary import fit, says, shape, tells_time


def _counting(numbers: Any) -> bool:
    """Whether these are 1, 2, 3, ... in either direction, as periods and class numbers are."""
    return len(numbers) > 1 and numbers.min() in (0, 1) and set(np.diff(numbers)) in ({1}, {-1})


def _may_be_swapped(found: Header, top: Grid, body: Grid, side: int) -> bool:
    """Whether the values look like periods, and the periods could be values."""
    numbers, corner = body.amounts.under("."), top.text(0, side)
    across, down = numbers[top.codes[0, list(found.across)]], numbers[body.codes[:, side]]
    across, down = across[np.isfinite(across)], down[np.isfinite(down)]
    if len(down) < max(len(body) - 1, 2):
        return False
    if found.layout == "periods-down":
        if len(across) < 2 or _counting(down):
            return False
        unnamed = fit(corner, "period") < 2 or "label" in corner.lower()
        ordinal = _counting(across) and down.min() > across.max()
        return bool(ordinal or (unnamed and across.min() == 0 < down.min()))
    if len(across) > 1:
        return _counting(down) and not _counting(across)
    named = any(fit(part, "value") for part in re.split(r"[/\\|]", corner))
    labels = [top.text(0, n) for n in found.across]
    return not (named or body.amounts.currencies or any(map(tells_time, labels)))


def _timeless(labels: list[str]) -> bool:
    """Whether these headings are names such as "XY205" or "p90", rather than "step 1, step 2"."""
    labels = [label for label in labels if "#" in shape(label) and not says(label, "total")]
    if any(says(label, "product", "class") and not tells_time(label) for label in labels):
        return True
    named = [re.match(r"[^\W\d]\D*(\d+)", label) for label in labels]
    if not labels or not all(named) or any(map(tells_time, labels)):
        return False
    return not _counting(np.array([float(match[1]) for match in named if match]))


def check(found: Header, top: Grid, body: Grid) -> None:
    """Refuse a wide table that may run the other way, or whose periods may be something else."""
    side = found.key if found.value is None else found.value
    corner, labels = top.text(0, side), [top.text(0, n) for n in found.across]
    if found.layout == "fares-down":
        doubt = labels[:3] if _timeless(labels) else None
    else:
        doubt = [corner] if says(corner, "product") and not fit(corner, "period") else None
    if doubt:
        raise InputError(
            f"{top.place(0)}: {', '.join(map(repr, doubt))} may name no periods. Give each product "
            f"a file and each fare its amount, or confirm the periods (--layout {found.layout})."
        )
    if _may_be_swapped(found, top, body, side):
        raise InputError(
            f"{top.place(0)}: the fares may run across or down the side. "
            "Say which (--layout periods-down or fares-down)."
        )
