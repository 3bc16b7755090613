"""What users ask of IPOPT, on the point nearest (3, 2, -1) with x >= 0 and |x|^2 <= 4."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyomo.environ as pyo

from .nlps import nlp

NEAREST = 2 * np.array([3, 2, 0]) / np.sqrt(13)
FARTHEST = np.array([0, 0, 2])


def nearest():
    def distance(x, y, z):
        return (x - 3) ** 2 + (y - 2) ** 2 + (z + 1) ** 2

    return nlp([1, 1, 1], distance, lambda x, y, z: x**2 + y**2 + z**2 <= 4, bounds=(0, None))


@dataclass
class Request:
    """Options in the call and in ipopt.opt, and how near which point the solve must end."""

    options: dict = field(default_factory=dict)
    file: str | None = None
    objective_factor: float | None = None
    point: np.ndarray = field(default_factory=NEAREST.copy)
    within: float = 1e-6

    def solve(self, solver):
        if self.file is not None:
            Path("ipopt.opt").write_text(self.file)
        model = nearest()
        if self.objective_factor is not None:
            model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
            model.scaling_factor[model.objective] = self.objective_factor
        results = pyo.SolverFactory(solver).solve(model, options=self.options)
        return results, [x.value for x in model.x.values()]


ACCEPTABLE = {"acceptable_iter": 1, "acceptable_tol": 0.5, "acceptable_compl_inf_tol": 0.5}
LOOSE = {"tol": 0.5, "compl_inf_tol": 0.5, "constr_viol_tol": 0.5}
WITHOUT_BOUNDS = 2 * np.array([3, 2, -1]) / np.sqrt(14)

REQUESTS = {
    "relaxed bounds": Request({"bound_relax_factor": 1e-5}, within=1e-4),
    "much relaxed bounds": Request(
        {"bound_relax_factor": 1e-2, "constr_viol_tol": 1e-1}, within=3e-2
    ),
    "acceptable": Request(ACCEPTABLE | {"acceptable_constr_viol_tol": 0.5}, within=0.2),
    "loose": Request(LOOSE, within=0.2),
    "loose, in the file": Request(file="".join(f"{n} {v}\n" for n, v in LOOSE.items()), within=0.2),
    "a barrier that stays": Request(
        {"mu_target": 1e-2, "tol": 1e-2, "compl_inf_tol": 0.1}, within=2e-2
    ),
    "a tiny objective": Request({"obj_scaling_factor": 1e-6}, within=2e-2),
    "a maximum": Request({"obj_scaling_factor": -1}, point=FARTHEST),
    "a maximum, in the file": Request(file="obj_scaling_factor -2 # far\n", point=FARTHEST),
    "a maximum, by suffix": Request(
        {"nlp_scaling_method": "user-scaling"}, objective_factor=-1, point=FARTHEST
    ),
    "scaling, in the file": Request(
        file="nlp_scaling_method user-scaling", objective_factor=-1, point=FARTHEST
    ),
    "no bound from 0 down": Request({"nlp_lower_bound_inf": 0}, point=WITHOUT_BOUNDS),
    "the file wins": Request({"max_iter": 1}, file="max_iter 100\n"),
    "a prefix, in the file": Request(file="resto.tol 1e-6\n"),
    "a quiet file": Request(file='file_print_level 3\noutput_file "my log.txt"\n'),
}
