"""A solver's last iterate as Pyomo's SolverResults, with the signs of the `ipopt` executable."""

from pyomo.core import maximize, minimize
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus
from pyomo.opt import TerminationCondition as Ended

from ..compiler.nlp import CompiledNLP
from ..in_process.compiled import Iterate

IMPORTS = ("dual", "ipopt_zL_out", "ipopt_zU_out")

_STATUSES = {
    Ended.optimal: (SolverStatus.ok, SolutionStatus.optimal),
    Ended.feasible: (SolverStatus.warning, SolutionStatus.feasible),
    Ended.infeasible: (SolverStatus.warning, SolutionStatus.infeasible),
    Ended.unbounded: (SolverStatus.warning, SolutionStatus.unbounded),
    Ended.maxIterations: (SolverStatus.warning, SolutionStatus.stoppedByLimit),
    Ended.maxTimeLimit: (SolverStatus.warning, SolutionStatus.stoppedByLimit),
    Ended.other: (SolverStatus.warning, SolutionStatus.other),
}
# AMPL's numbers, for the endings that come without one.
_CODES = {
    Ended.optimal: 0,
    Ended.feasible: 100,
    Ended.infeasible: 200,
    Ended.unbounded: 300,
    Ended.maxIterations: 400,
    Ended.maxTimeLimit: 402,
}
_FAILED = 599


def _code(found: Iterate) -> int:
    if found.code is not None:
        return found.code
    return _CODES.get(found.termination, _FAILED)


def solver_results(nlp: CompiledNLP, found: Iterate, named: bool) -> SolverResults:
    """Each multiplier is d objective / d bound. With `named`, entries go by their Pyomo names."""
    results, solution, symbols = SolverResults(), Solution(), SymbolMap()
    for n, variable in enumerate(nlp.variables):
        symbols.addSymbol(variable, label := variable.name if named else f"x{n}")
        entry = solution.variable[label] = {"Value": float(found.x[n])}
        has_slope = id(variable) not in nlp.slopeless
        if has_slope and found.z_lower is not None and found.z_upper is not None:
            entry["ipopt_zL_out"] = nlp.sign * float(found.z_lower[n])
            entry["ipopt_zU_out"] = -nlp.sign * float(found.z_upper[n])
    for n, constraint in enumerate(nlp.constraints):
        symbols.addSymbol(constraint, label := constraint.name if named else f"c{n}")
        if found.y is not None:
            solution.constraint[label] = {"Dual": -nlp.sign * float(found.y[n])}

    failure = SolverStatus.error, SolutionStatus.error
    results.solver.status, solution.status = _STATUSES.get(found.termination, failure)
    results.solver.termination_condition = found.termination
    results.solver.message = found.message
    results.solver.id = _code(found)
    results.solver.error_rc = 0
    results.problem.sense = minimize if nlp.sign > 0 else maximize
    results.problem.number_of_objectives = len(nlp.objectives)
    results.problem.number_of_variables = len(nlp.variables)
    results.problem.number_of_constraints = len(nlp.constraints)
    if found.termination in (Ended.optimal, Ended.feasible):
        bound = "upper_bound" if nlp.sign > 0 else "lower_bound"
        setattr(results.problem, bound, nlp.sign * float(nlp.objective(found.x)[0]))
    results.solution.insert(solution)
    results._smap = symbols
    return results


def loadable(nlp: CompiledNLP, found: Iterate) -> SolverResults:
    """A failure's point and multipliers, under a status that Pyomo loads without a word."""
    results = solver_results(nlp, found, named=False)
    results.solver.status = SolverStatus.ok
    return results
