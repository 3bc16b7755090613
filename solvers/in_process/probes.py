"""A small NLP to try a solver on, and the version that an IPOPT admits to while it solves that."""

import re
import tempfile
from functools import cache
from pathlib import Path

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData

from .compiled import BackendKind


def small_model() -> BlockData:
    """Its optimum is log 2."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 3), initialize=0.5)
    model.objective = pyo.Objective(expr=model.x)
    model.curve = pyo.Constraint(expr=pyo.exp(model.x) >= 2)
    return model


@cache
def ipopt_version(kind: BackendKind) -> str | None:
    """What the IPOPT behind a back end writes in its log, if that can be read.

    Neither package's own record will do: both link by one library name, and the first loaded wins.
    """
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            log = Path(folder, "ipopt.log")
            kind(small_model(), {"output_file": log, "option_file_name": ""}, None).solve()
            written = log.read_text(errors="replace")
    except (OSError, ValueError):  # no temporary folder, or a path that IPOPT cannot open
        return None
    found = re.search(r"Ipopt version (\d+\.\d+\.\d+)", written)
    return found[1] if found else None
