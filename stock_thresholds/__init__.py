"""How much a seller can lose by using a few thresholds that depend only on remaining stock.

`__init__.pyi` lists the public names. They load on first use, so light commands start at once.
"""

from importlib.util import find_spec
from pathlib import Path

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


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
