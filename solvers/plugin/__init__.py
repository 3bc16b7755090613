"""Our in-process back ends as solvers of Pyomo's `SolverFactory`."""
