"""The names that stand for fares, and the fares that may be something else."""

from dataclasses import replace

import numpy as np

from pyomo_models.arrays import Array

from ..sources.fare_names import is_band
from ..strict.fares import priced
from .draft import Draft
from .header import Layout
from .patterns import class_numbers


def price_the_names(draft: Draft) -> None:
    """Note the names that stand for fares. In the body, replace each by its amount."""
    body = draft.body
    n = draft.header.value
    if n is None:
        draft.fare_names = [draft.columns[across].text for across in draft.header.demand]
        return
    codes = body.codes.copy()
    codes[:, n] = priced(body.contents, body.codes[:, n], draft.hints.fares)
    replaced = np.unique(body.codes[codes != body.codes])
    draft.fare_names = [body.contents.label(code) for code in replaced]
    draft.body = replace(body, codes=codes)


def doubt_the_fares(draft: Draft, given: Array) -> None:
    """Warn of bands, of class numbers, and of columns that share a fare."""
    values = np.unique(given)
    bands = [name for name in draft.fare_names if is_band(name) and name not in draft.hints.fares]
    if bands:
        draft.warn(
            f"{bands[0]!r} is a band, and was read as one fare. "
            f'To give another: --fares "{bands[0]}=FARE".'
        )
    surely_fares = draft.hints.fares or draft.is_ours or draft.body.contents.currencies
    if class_numbers(values) and not surely_fares:
        blanks = ",".join(f"{value:g}=FARE" for value in values)
        draft.warn(
            f"The fares {values[0]:g} to {values[-1]:g} look like class numbers. If they are, give "
            f'their fares: --fares "{blanks}".'
        )
    if draft.header.layout == Layout.PERIODS_DOWN and len(values) < given.size:
        draft.warn(
            "Several columns have the same fare, and were added up. Check that none repeats "
            "another."
        )
