"""How much a seller can lose by using a few thresholds that depend only on remaining stock.

The names in `__all__` are the public interface. They load on first use, so `--help` stays quick.
"""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pyomo_models import InputError, Problem, Schedule

    from .certificates.certificate import Certificate, certify
    from .certificates.verification import Verification, verify
    from .crosscheck.comparison import Comparison, compare
    from .crosscheck.result import CollocationResult
    from .errors import SolveError
    from .forecasts.distributions import discretize
    from .forecasts.forecast import Forecast
    from .forecasts.reading import read_forecast
    from .guarantees.result import Result
    from .policies.design import PolicyResult, policy
    from .policies.prices import PriceList, load_policy
    from .policies.rules import Policy, Rule
    from .policies.simulation import simulate
    from .policies.worst_instance import WorstCase, worst_case
    from .policies.worst_values import worst_values
    from .solving import guarantee, solve
    from .tables.sweep import table
    from .tables.table import Table, shipped_table

_HOMES = {
    "pyomo_models": ("InputError", "Problem", "Schedule"),
    ".certificates.certificate": ("Certificate", "certify"),
    ".certificates.verification": ("Verification", "verify"),
    ".crosscheck.comparison": ("Comparison", "compare"),
    ".crosscheck.result": ("CollocationResult",),
    ".errors": ("SolveError",),
    ".forecasts.distributions": ("discretize",),
    ".forecasts.forecast": ("Forecast",),
    ".forecasts.reading": ("read_forecast",),
    ".guarantees.result": ("Result",),
    ".policies.design": ("PolicyResult", "policy"),
    ".policies.prices": ("PriceList", "load_policy"),
    ".policies.rules": ("Policy", "Rule"),
    ".policies.simulation": ("simulate",),
    ".policies.worst_instance": ("WorstCase", "worst_case"),
    ".policies.worst_values": ("worst_values",),
    ".solving": ("guarantee", "solve"),
    ".tables.sweep": ("table",),
    ".tables.table": ("Table", "shipped_table"),
}

__all__ = [
    "Certificate",
    "CollocationResult",
    "Comparison",
    "Forecast",
    "InputError",
    "Policy",
    "PolicyResult",
    "PriceList",
    "Problem",
    "Result",
    "Rule",
    "Schedule",
    "SolveError",
    "Table",
    "Verification",
    "WorstCase",
    "certify",
    "compare",
    "discretize",
    "guarantee",
    "load_policy",
    "policy",
    "read_forecast",
    "shipped_table",
    "simulate",
    "solve",
    "table",
    "verify",
    "worst_case",
    "worst_values",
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
