"""The fares of a table: numbers, names that hold one, or names that the user has priced."""

import re
from collections.abc import Mapping

import numpy as np

from pyomo_models.arrays import Integers

from ...errors import InputError
from ...forecasts.forecast import MAX_VALUES
from ..sources.contents import Contents
from ..sources.fare_names import is_band, price_in
from ..sources.grid import Grid

BROKEN = re.compile(r"(?i)|#.*|-+|nan|n/?a|null|none|-?inf(inity)?|.*%")  # where a number was meant

_LISTED = 26  # classes that a refusal names: one for each letter


def priced(contents: Contents, codes: Integers, fares: Mapping[str, float]) -> Integers:
    """These codes, with each name that has a fare, as "Y ($400)" does, replaced by it."""
    given = {name.casefold(): float(fare) for name, fare in fares.items()}
    # The user may price numbers too, if they stand for classes.
    candidates = np.unique(codes).tolist() if fares else contents.texts_among(codes)
    replaced = {}
    for code in candidates[:MAX_VALUES]:
        name = contents.label(code)
        fare = given.get(name.casefold(), price_in(name))
        if fare not in (None, name):
            replaced[code] = fare
    new_code = np.arange(len(contents))
    new_code[list(replaced)] = contents.add(list(replaced.values()))
    return new_code[codes]


def without_fares(names: list[str]) -> str:
    """The refusal of classes or bands that stand where fares belong."""
    names = list(dict.fromkeys(names))
    blanks = ",".join(f"{name}=FARE" for name in names[:_LISTED])
    if len(names) == 1:
        cause = f"{names[0]!r} is no plain value, nor a finite number"
        return f'{cause}. Give it its fare: --fares "{blanks}".'
    shown = f"{', '.join(names[:-1][: _LISTED - 1])} and {names[-1]}"
    if all(map(is_band, names)):
        cause = f"the bands {shown} need one fare each"
    else:
        cause = f"the classes {shown} have no fares"
    return f'{cause}. Give each its fare: --fares "{blanks}".'


def fare_codes(holder: Grid, columns: list[int], fares: Mapping[str, float]) -> Integers:
    """The codes of the fares in these columns. A class or a band without a fare is refused."""
    contents = holder.contents
    codes = priced(contents, holder.codes[:, columns], fares)
    is_text = ~contents.numeric[codes]
    texts = [contents.label(code) for code in codes[is_text][:MAX_VALUES]]
    names = [text for text in texts if not BROKEN.fullmatch(text)]
    if not names:
        return codes
    row, n = np.argwhere(is_text)[texts.index(names[0])]
    written = [contents.label(code) for code in np.unique(holder.codes[:, columns])]
    names += [name for name in written if is_band(name) and name not in fares]
    raise InputError(f"{holder.place(row, columns[n])}: {without_fares(names)}")
