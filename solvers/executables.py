"""The solver objects through which we run the executables of IPOPT's kind by name."""

from collections.abc import Sequence

from pyomo.common.collections import Bunch
from pyomo.opt import OptSolver
from pyomo.opt.base.solvers import LegacySolverFactory

from .interrupts import imported


def ipopt() -> OptSolver:
    """Pyomo's newer interface quotes paths, and files what an older IPOPT takes only in a file."""
    return LegacySolverFactory("ipopt_v2")


def pounce() -> OptSolver:
    """It reads no stray options file. It could not be given another whose path has a space."""
    solver = imported("pyomo_pounce").POUNCE()
    usual_command = solver.create_command_line

    def command_with_no_file(executable: str, problem_files: Sequence[str]) -> Bunch:
        command = usual_command(executable, problem_files)
        command.cmd.append("--no-options-file")
        return command

    solver.create_command_line = command_with_no_file
    return solver
