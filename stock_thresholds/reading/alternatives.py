"""A doubt about a file, with the options that would read it another way."""

from collections.abc import Iterable, Mapping

from ..errors import InputError

Options = Mapping[str, object]  # arguments of `read_forecast`, as yet unchecked

SHOWN = 5  # examples in a message, so that it fits a line or two


class Doubt(InputError):
    """A cause, and the options that might settle it. Only those that work are ever shown.

    It is raised to refuse a file, or kept to warn of one. The `last_resort` is tried if none of
    the options works.
    """

    def __init__(self, cause: str, *options: Options, last_resort: Iterable[Options] = ()) -> None:
        super().__init__(cause)
        self.options = options
        self.last_resort = tuple(last_resort)


class DataAsHeader(Doubt):
    """The header may be a row of data. A reading with this doubt is never offered."""


class LikeRunningTotals(Doubt):
    """Counts that were taken per period may be added up. Any reading can see that for itself."""


class LeftOut(Doubt):
    """A part with numbers was set aside. The account of any later reading shows that too."""


def each_choice(name: str, choices: Iterable[object]) -> list[Options]:
    """One option with each of its choices."""
    return [{name: choice} for choice in choices]


def picks(options: Options) -> Mapping[str, object]:
    """The option `where`, which may be absent."""
    where = options.get("where")
    return where if isinstance(where, Mapping) else {}


def merged(first: Options, second: Options) -> dict[str, object]:
    """Both sets of options. The second wins, except that the picks of `where` add up."""
    both = {**first, **second}
    if picks(first) or picks(second):
        both["where"] = {**picks(first), **picks(second)}
    return both
