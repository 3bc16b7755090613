"""Check a file's numbers, and find the one decimal mark that holds for all of them."""

from collections.abc import Callable

import numpy as np

from pyomo_models.arrays import Integers

from ...errors import InputError
from ..alternatives import Doubt, each_choice
from ..sources.contents import Contents

_QUOTED = 40  # characters of a cell that identify it in a message


class NumberCheck:
    """The checks on the codes that are `used`. `place` says where a code first stands."""

    def __init__(self, contents: Contents, used: Integers, place: Callable[[int], str]) -> None:
        self._contents = contents
        self._used = used
        self._place = place
        self._numbers = {".": contents.point[used], ",": contents.comma[used]}

    def _refuse_any(self, codes: Integers | list[int], problem: str) -> None:
        if len(codes):
            cell = str(self._contents.cells[codes[0]])[:_QUOTED]
            raise InputError(f"{self._place(codes[0])} {cell!r} {problem}")

    def _refuse_mixed(self, what: str, first_of_each_kind: list[int]) -> None:
        if len(first_of_each_kind) > 1:
            first, *others = sorted(first_of_each_kind)
            usual = self._contents.cells[first]
            self._refuse_any(others, f"has another {what} than {usual!r}. Use one.")

    def _refuse_mixed_currencies(self) -> None:
        currencies = self._contents.currencies
        first_codes: dict[str, int] = {}
        for code in self._used[np.isin(self._used, list(currencies))].tolist():
            first_codes.setdefault(currencies[code], code)
        self._refuse_mixed("currency", list(first_codes.values()))

    def _misfits(self, mark: str) -> Integers:
        """The codes that are no numbers under this mark."""
        return self._used[np.isnan(self._numbers[mark])]

    def _proved_mark(self, usual: str | None) -> str:
        proofs = {".": self._misfits(","), ",": self._misfits(".")}
        proved = [mark for mark, codes in proofs.items() if len(codes)]
        self._refuse_mixed("decimal mark", [proofs[mark][0] for mark in proved])
        if proved:
            return proved[0]
        for code in self._used[self._numbers["."] != self._numbers[","]]:
            cell = self._contents.cells[code]
            if usual is None or usual not in str(cell):
                cause = f"{cell!r} may have a decimal mark or a thousands separator."
                raise Doubt(f"{self._place(code)} {cause}", *each_choice("decimal", ".,"))
        return "."

    def mark(self, given: str | None, usual: str | None) -> str:
        """The decimal mark that is given or proved, once every number has passed.

        If no number proves one, 1.234 and 1,234 are refused, not guessed. The `usual` mark needs
        no proof, as the point in plain CSV.
        """
        used = self._used
        self._refuse_any(used[used == 0], "is missing. Write a number there, 0 for no arrivals.")
        texts = used[~self._contents.numeric[used]]
        self._refuse_any(texts, "is not a finite number. Correct it, or remove the line.")
        self._refuse_mixed_currencies()
        mark = given or self._proved_mark(usual)
        self._refuse_any(
            self._misfits(mark), f"does not fit the decimal mark {mark!r}. Correct one of them."
        )
        numbers = self._numbers[mark]
        out_of_range = used[(numbers < 0) | np.isinf(numbers)]
        self._refuse_any(out_of_range, "must be finite and at least 0. Correct it.")
        return mark
