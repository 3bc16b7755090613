"""Whether the cyipopt that is installed can be used, and what to do if it cannot."""

import warnings
from functools import cache
from importlib import metadata

from ..interrupts import imported

INSTALL = 'conda install -c conda-forge cyipopt, or the extra "wheels" in a venv of its own'
_KEEP_ONE = (
    "pip uninstall -y cyipopt-wheels; then conda install --force-reinstall -c conda-forge cyipopt, "
    "or without conda: pip install --force-reinstall --no-deps cyipopt"
)
_UPGRADE = 'conda install -c conda-forge "cyipopt>=1.3", or pip install -U cyipopt'


@cache
def _has_two_builds() -> bool:
    return all(any(metadata.distributions(name=name)) for name in ("cyipopt", "cyipopt-wheels"))


@cache  # so that it warns once
def _warned(fault: str, cure: str) -> str:
    warnings.warn(f"{fault}, so CasADi's IPOPT runs. To mend that: {cure}.", stacklevel=3)
    return cure


def cure_for_cyipopt() -> str | None:
    """What to do before cyipopt can run; None if it can, and it is then loaded."""
    if _has_two_builds():  # importing the mixture would load two IPOPTs
        return _warned("cyipopt-wheels has overwritten the official cyipopt", _KEEP_ONE)
    try:
        module = imported("cyipopt")
    except (ImportError, OSError):
        return INSTALL
    if not hasattr(module, "Problem"):  # a folder of that name imports as an empty module
        return INSTALL
    if not hasattr(module, "CyIpoptEvaluationError"):  # by which it is told of an undefined point
        return _warned("cyipopt is older than 1.3", _UPGRADE)
    return None
