"""How much a seller can lose by using a few thresholds that depend only on remaining stock.

The names in `__all__` are the public interface. They load on first use, so `--help` stays quick.
"""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pyomo_models import InputError, Problem, Schedule

    from .crosscheck.comparison import Comparison, compare
    from .crosscheck.result import CollocationResult
    from .errors import SolveError
    from .guarantees.result import Result
    from .solving import guarantee, solve
    from .tables.sweep import table
    from .tables.table import Table, shipped_table

_HOMES = {
    "pyomo_models": ("InputError", "Problem", "Schedule"),
    ".crosscheck.comparison": ("Comparison", "compare"),
    ".crosscheck.result": ("CollocationResult",),
    ".errors": ("SolveError",),
    ".guarantees.result": ("Result",),
    ".solving": ("guarantee", "solve"),
    ".tables.sweep": ("table",),
    ".tables.table": ("Table", "shipped_table"),
}

__all__ = [
    "CollocationResult",
    "Comparison",
    "InputError",
    "Problem",
    "Result",
    "Schedule",
    "SolveError",
    "Table",
    "compare",
    "guarantee",
    "shipped_table",
    "solve",
    "table",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


def _refuse_shadow(package: str) -> None:
    spec = find_spec(package)
    found = Path(spec.origin) if spec and spec.origin else None
    if found and found.parent.resolve() != (Path(__file__).parents[1] / package).resolve():
        raise ImportError(
            f"{found} hides the package {package!r} that stock_thresholds needs. "
            "Rename it, or run from another folder."
        )


_refuse_shadow("solvers")
_refuse_shadow("pyomo_models")
