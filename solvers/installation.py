"""Whether the cyipopt that is installed can be used, and how to repair one that cannot."""

import importlib
import warnings
from functools import cache, partial
from importlib import metadata

from .interrupts import uninterrupted

REPAIR = (
    "pip uninstall -y cyipopt-wheels; then conda install --force-reinstall -c conda-forge cyipopt, "
    "or without conda: pip install --force-reinstall --no-deps cyipopt"
)


def importable(module: str) -> bool:
    """Import a module if that is possible."""
    try:
        # Ctrl-C can turn into an ImportError, and the module would then seem to be absent.
        uninterrupted(partial(importlib.import_module, module))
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


def has_cyipopt() -> bool:
    """Whether a whole cyipopt can be imported. Its folder alone imports as an empty module."""
    whole = not damage() and importable("cyipopt")
    return whole and hasattr(importlib.import_module("cyipopt"), "Problem")
