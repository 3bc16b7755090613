"""Step 5, counts: from what the numbers mean to the expected arrivals in each period."""

import re
from typing import Any

import numpy as np

from pyomo_models import InputError

from .account import Account
from .vocabulary import adds_up, says, unexplained

_CURE = "Say how they are meant (--counts per-period, to-date, to-come or demand-curve)."


def _is_running(matrix: Any) -> bool:
    """Whether the counts only rise or only fall with time, or only fall with the value."""
    by_time, by_value = np.diff(matrix, axis=0), np.diff(matrix, axis=1)
    steps = by_time, -by_time, -by_value
    return any((step > 0).any() and not (step < 0).any() for step in steps)


def _is_shares(matrix: Any) -> bool:
    sums = np.nansum(matrix), np.nansum(matrix, axis=0), np.nansum(matrix, axis=1)
    return any(np.allclose(total, whole, 0.01) for total in sums for whole in (1, 100))


def check_fare_words(name: str, meant: str | None) -> None:
    """Refuse a fare's name, such as "Y ($400) to date", that changes what its counts mean."""
    if "%" in name and not meant:
        raise InputError(f"{name!r} may say that the counts are shares. If not: {_CURE}")
    if adds_up(name) and not meant:
        raise InputError(f"{name!r} says that the counts are added up. {_CURE}")


def check_words(heading: str, title: str, matrix: Any, meant: str | None, account: Account) -> None:
    """Refuse words that change what the counts mean. A title's count only if the numbers agree."""
    for text, sure in ((heading, True), (title, False)):
        if says(text, "share") and (sure or (_is_shares(matrix) and not meant)):
            raise InputError(f"{text!r} says that the counts are shares. Give expected customers.")
        running = says(text, "running") if sure else adds_up(text) and _is_running(matrix)
        if running and not meant:
            raise InputError(f"{text!r} says that the counts are added up. {_CURE}")
    if says(heading, "scale"):
        raise InputError(f"{heading!r} says that the counts are scaled. Give expected customers.")
    if (
        re.search(r"(?i)(sum|summe|somme|suma) (of|von|de) ", title)
        and says(title, "revenue")
        and not heading
        and not meant
    ):
        raise InputError(f"{title!r} says that the cells are revenue. Give expected customers.")
    if (rest := unexplained(heading)) and not meant:
        if (len(matrix) > 2 and _is_running(matrix) and "(" in heading) or np.isclose(
            np.nansum(matrix), 100, 0.005
        ):
            raise InputError(
                f"{heading!r} and its numbers suggest running totals or shares. {_CURE}"
            )
        account.note(f"{heading!r} is read as customers per period, whatever {rest!r} means.", True)


def per_period(matrix: Any, periods: list[str], values: Any, meant: str | None) -> Any:
    """Undo a running total. `matrix` has periods in time order and rising values."""
    if meant in (None, "per-period"):
        return np.nan_to_num(matrix)
    place = np.arange(matrix.size).reshape(matrix.shape)
    place = {"to-date": place, "to-come": place[::-1], "demand-curve": place.T[::-1]}[meant or ""]
    running, arrivals = np.zeros(place.shape[1]), np.zeros(matrix.size)
    for slots in place:
        given = matrix.flat[slots]
        now = np.where(np.isnan(given), running, given)  # a missing cell adds nothing
        for slot in slots[now < running * (1 - 1e-9)]:
            t, j = divmod(int(slot), len(values))
            raise InputError(
                f"the counts cannot be {meant}: {matrix[t, j]:g} for the value {values[j]:g} in "
                f"{periods[t]!r} leaves a negative demand. Check it, --counts and --order."
            )
        arrivals[slots], running = np.maximum(now - running, 0), now
    return arrivals.reshape(matrix.shape)


def class_arrivals(
    values: Any, demand: Any, arrivals: str | None, account: Account
) -> tuple[list[str], Any]:
    """Periods for a class table, which has none."""
    if arrivals == "cheapest-first":
        account.order = "no periods: the cheapest class arrives first, and the dearest last"
        account.note("Demand is taken as Poisson, and as arriving cheapest first.")
        return [f"fare {value:.12g}" for value in values], np.diag(demand[0])
    account.order = "no periods: all classes arrive mixed"
    account.note(
        "No column is the period, so all demand arrives mixed, and is taken as Poisson. "
        "--arrivals cheapest-first is the other choice.",
        loudly=arrivals is None,
    )
    return ["all"], demand
