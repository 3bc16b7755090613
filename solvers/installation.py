"""Whether the cyipopt that is installed can be used, and how to repair one that cannot."""

import importlib
import warnings
from functools import cache, partial
from importlib import metadata
from types import ModuleType

from .interrupts import uninterrupted

REPAIR = (
    "pip uninstall -y cyipopt-wheels; then conda install --force-reinstall -c conda-forge cyipopt, "
    "or without conda: pip install --force-reinstall --no-deps cyipopt"
)
UPGRADE = 'Upgrade it: conda install -c conda-forge "cyipopt>=1.3", or pip install -U cyipopt'


def imported(module: str) -> ModuleType:
    """Ctrl-C can turn into an ImportError, and the module would then seem to be absent."""
    return uninterrupted(partial(importlib.import_module, module))


def importable(module: str) -> bool:
    """Import a module if that is possible."""
    try:
        imported(module)
    except (ImportError, OSError):
        return False
    return True


def _installed(distribution: str) -> bool:
    return any(metadata.distributions(name=distribution))


@cache
def damage() -> str | None:
    """What `cyipopt-wheels` has done to the official cyipopt, if anything. It warns once."""
    if not _installed("cyipopt"):
        return None
    if _installed("cyipopt-wheels"):  # importing the mixture would load two IPOPTs
        found = "cyipopt-wheels has overwritten the official cyipopt"
    elif importable("cyipopt") and not hasattr(importlib.import_module("cyipopt"), "Problem"):
        found = "cyipopt has lost its files"
    else:
        return None
    warnings.warn(f"{found}, so CasADi's IPOPT runs. To repair it: {REPAIR}.", stacklevel=2)
    return found


def _whole_cyipopt() -> ModuleType | None:
    """Its folder alone imports as an empty module."""
    if damage() or not importable("cyipopt"):
        return None
    module = importlib.import_module("cyipopt")
    return module if hasattr(module, "Problem") else None


@cache
def is_outdated() -> bool:
    """Whether cyipopt is too old to be told of an undefined point. It warns once."""
    module = _whole_cyipopt()
    if module is None or hasattr(module, "CyIpoptEvaluationError"):
        return False
    warnings.warn(f"cyipopt is older than 1.3, so CasADi's IPOPT runs. {UPGRADE}.", stacklevel=2)
    return True


def has_cyipopt() -> bool:
    """Whether a whole cyipopt, of a version that we can use, can be imported."""
    return _whole_cyipopt() is not None and not is_outdated()
