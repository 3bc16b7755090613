"""The Pyomo solver `cyipopt_ad`."""

import time
from collections.abc import Mapping
from typing import Any, Self

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from .ipopt import CasadiBackend, CyipoptBackend
from .selection import resolve


@pyo.SolverFactory.register("cyipopt_ad", doc="IPOPT through cyipopt, with exact derivatives")
class CyipoptAD:
    """Solves any smooth NLP in process. `results.solver.name` says which IPOPT ran."""

    name = "cyipopt_ad"

    def __init__(self, options: Mapping[str, Any] | None = None) -> None:
        self.options = Bunch(**(options or {}))

    def available(self, exception_flag: bool = True) -> bool:
        return True  # CasADi's IPOPT stands in where cyipopt is missing

    def license_is_valid(self) -> bool:
        return True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        return None

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        options: Mapping[str, Any] | None = None,
        timelimit: float | None = None,
    ) -> SolverResults:
        """Solve from the model's current values. A failed solve leaves the model untouched."""
        began = time.perf_counter()
        settings = {**self.options, **(options or {})}
        if timelimit is not None:
            settings["max_wall_time"] = float(timelimit)
        name = resolve("cyipopt")
        backend = (CyipoptBackend if name == "cyipopt" else CasadiBackend)(model, settings, tee)
        nlp = backend.nlp
        before = [variable.value for variable in nlp.variables]
        outcome = backend.solve()

        solution, symbols = Solution(), SymbolMap()
        solution.status = SolutionStatus.optimal if outcome.converged else SolutionStatus.other
        for index, (variable, start) in enumerate(zip(nlp.variables, before, strict=True)):
            symbols.addSymbol(variable, f"x{index}")
            solution.variable[f"x{index}"] = {"Value": variable.value}
            variable.set_value(start, skip_validation=True)
        for index, constraint in enumerate(nlp.constraints):
            symbols.addSymbol(constraint, f"c{index}")
            solution.constraint[f"c{index}"] = {"Dual": float(outcome.duals[index])}

        results = SolverResults()
        results.solver.name = name
        results.solver.termination_condition = outcome.termination
        results.solver.status = TerminationCondition.to_solver_status(outcome.termination)
        if not outcome.converged and results.solver.status == SolverStatus.ok:
            results.solver.status = SolverStatus.warning
        results.solver.message = outcome.message
        results.solver.wallclock_time = time.perf_counter() - began
        results.problem.sense = pyo.minimize if nlp.sign > 0 else pyo.maximize
        results.problem.number_of_variables = len(nlp.variables)
        results.problem.number_of_constraints = len(nlp.constraints)
        results.solution.insert(solution)
        results._smap = symbols
        if outcome.converged or outcome.termination == TerminationCondition.feasible:
            bound = "upper_bound" if nlp.sign > 0 else "lower_bound"
            setattr(results.problem, bound, outcome.objective)
            if load_solutions:
                model.solutions.load_from(results)
                results.solution.clear()
        return results
