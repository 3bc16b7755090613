"""IPOPT's options as people type them, turned into the types that its library insists on."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

_ALIASES = {"maxit": "max_iter", "outlev": "print_level"}
_FOR_THE_EXECUTABLE = ("solver", "wantsol", "halt_on_ampl_error")  # none changes an answer
_WHOLE = re.compile(
    r"(iters?|iter_max|level|steps|trigger|history|skipping|index|resets|max_soc|soc_method"
    r"|_variables|mem_percent|_order|_scaling|_size|nemin)$"
)


def _typed(name: str, setting: Any) -> Any:
    if isinstance(setting, bool | np.bool_):
        return "yes" if setting else "no"
    if name.endswith(("_file", "_file_name", "lib")):
        return str(setting)
    with suppress(TypeError, ValueError):
        number = float(setting)
        return int(number) if number.is_integer() and _WHOLE.search(name) else number
    return str(setting)


def typed(options: Mapping[str, Any], tee: bool) -> dict[str, Any]:
    """The user's options over our defaults."""
    # MUMPS can crash the process on a NaN, so IPOPT must look first.
    settings = {"sb": "yes", "print_level": 5 * tee, "check_derivatives_for_naninf": "yes"}
    for given, setting in options.items():
        name = _ALIASES.get(given, given).removeprefix("OF_")
        if name not in _FOR_THE_EXECUTABLE:
            settings[name] = _typed(name, setting)
    for name in ("tol", "constr_viol_tol", "mu_target"):
        if isinstance(settings.get(name), str):
            raise refused(name, settings[name])
    return settings


def refused(name: str, setting: Any) -> ValueError:
    """The error for an option that IPOPT does not take."""
    return ValueError(f"IPOPT refuses the option {name}={setting!r}. Check its name and its value.")
