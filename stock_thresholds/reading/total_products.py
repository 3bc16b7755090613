"""Which labels in a column of products stand for the total of others."""

import numpy as np

from .guess.sums import ROUNDED_SUM
from .sources.grid import Grid, Labels
from .strict.row_kinds import may_be_total, without_total
from .vocabulary import numbered, words


def _adds_up_the_rest(body: Grid, labels: Labels, is_product: list[bool]) -> list[bool]:
    """For each label, whether some column's sum over its rows is that over the other products'."""
    sums = np.zeros((len(labels.names), len(body.columns)))
    np.add.at(sums, labels.of_row, np.nan_to_num(body.numbers(slice(None))))
    counted = np.array(is_product)[:, None]
    others = sums[is_product].sum(axis=0) - counted * sums
    enough = sum(is_product) - counted > 1
    matches = enough & (sums > 0) & np.isclose(sums, others, ROUNDED_SUM)
    return list(matches.any(axis=1))


def total_labels(body: Grid, labels: Labels, heading: str, warnings: list[str]) -> set[str]:
    """The labels to leave out. One that is in doubt, like "All inclusive", stays with a warning."""
    is_product = [not may_be_total(name) for name in labels.names]
    # What may stand beside the word: "All flights", "XY1 total".
    subjects = {"", words(heading), f"{words(heading)}s", *map(words, labels.names)}
    is_sum = _adds_up_the_rest(body, labels, is_product)
    totals = set()
    for name, plain, adds_up in zip(labels.names, is_product, is_sum, strict=True):
        if not plain and (adds_up or without_total(name) in subjects):
            totals.add(name)
            warnings.append(f"{name!r} is a total, and no product. It was left out.")
        elif not plain or (adds_up and not numbered(name)):
            warnings.append(f"{name!r} may be a total of others, yet was taken for a product.")
    return totals
