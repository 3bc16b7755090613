"""Compute a table entry by entry, saving each at once and resuming where a run stopped."""

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial
from pathlib import Path

from pyomo_models import InputError, Problem
from pyomo_models.problem import MAX_THRESHOLDS, MAX_UNITS, whole_number

from ..defaults import DEFAULT_STARTS
from ..errors import SolveError, WorkersLost
from ..guarantees.best_vector import best_vector, first_problem
from ..guarantees.multistart.settings import Settings
from ..guarantees.multistart.solver_options import Solver
from ..guarantees.results.result import Result
from ..guarantees.results.solved import problem_dict
from ..parallel import Progress, completed, workers
from .layouts import check_layout
from .proofs import Proofs, verified, with_proofs
from .rows import Row
from .sweep_files import SweepFiles
from .table import Table

Entry = tuple[int, int]

MAX_ENTRIES = 2000


def grid(units: Iterable[int], max_thresholds: int) -> list[Entry]:
    """Every (K, m) with K in `units` and m <= min(K, max_thresholds)."""
    whole_number("The largest number of thresholds", max_thresholds, 1, MAX_THRESHOLDS)
    counts = [whole_number("The number of units K", count, 1, MAX_UNITS) for count in units]
    return [(count, m) for count in counts for m in range(1, min(count, max_thresholds) + 1)]


def extended_entries() -> list[Entry]:
    """The entries of the shipped table."""
    middle = (12, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90, 100)
    large = (150, 200, 300, 400, 500, 750, 1000)
    return grid(range(1, 11), 10) + grid(middle, 4) + grid(large, 2)


def _checked(entries: Iterable[Entry], horizon: float) -> list[Entry]:
    try:
        pairs = {(units, thresholds) for units, thresholds in entries}
    except (TypeError, ValueError):
        raise InputError("Give the entries as pairs (K, m), like [(8, 2), (20, 3)].") from None
    if not 1 <= len(pairs) <= MAX_ENTRIES:
        raise InputError(f"A table has 1 to {MAX_ENTRIES} entries, not {len(pairs)}. Split it.")
    for units, thresholds in pairs:
        first_problem(units, thresholds, horizon)
    return sorted(((int(k), int(m)) for k, m in pairs), key=lambda entry: entry[::-1])


def _solve(horizon: float, settings: Settings, entry: Entry) -> Result:
    return best_vector(*entry, horizon, None, settings)


def table(
    max_units: int = 8,
    max_thresholds: int = 3,
    *,
    entries: Iterable[Entry] | None = None,
    horizon: float = math.inf,
    solver: Solver = "cyipopt",
    starts: int = DEFAULT_STARTS,
    seed: int = 0,
    output: str | Path | None = None,
    layout: str = "rows",
    round: str = "down",
    jobs: int = 1,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    proofs: Proofs = (),
) -> Table:
    """Compute `guarantee` for many pairs of K and m. By default that is the paper's table.

    Parameters
    ----------
    max_units, max_thresholds
        Take every K and m up to these.
    entries
        Or take just these pairs (K, m), at most 2000.
    horizon
        M, a bound on the expected number of all customers.
    solver
        A name from `solvers.list_solvers`, or an object from either of Pyomo's solver factories.
    starts
        How many points to start the solver from, 1 to 10,000.
    seed
        The seed of those points. The same seed gives the same answer.
    output
        A .json file in which each entry is saved as it ends, so that the same call resumes a run
        that was stopped. A .csv, .md or .tex file is written once it is whole, beside such a file.
    layout, round
        Those of a .md or .tex file, as in `Table.render`.
    jobs
        The number of local processes. The answer does not depend on it.
    executor
        A `concurrent.futures.Executor` to use in their place.
    scheduler
        Or the address of a Dask scheduler.
    progress
        Called with (done, total) as the work goes on.
    proofs
        Files from `certify`, to count in the rows' lower bounds beside those that ship. Each
        is verified first, and must hold for all adversaries.

    Returns
    -------
    Table

    Raises
    ------
    InputError
        If an argument is out of range, a proof is false or no guarantee, or `output` was made with
        other settings.
    SolveError
        If an entry has no trustworthy value, or the workers are lost.

    Examples
    --------
    >>> table(max_units=2, max_thresholds=2)[2, 2].published
    0.6269
    """
    if entries is None:
        whole_number("The largest number of units", max_units, 1, MAX_UNITS)
        entries = grid(range(1, max_units + 1), max_thresholds)
    wanted = _checked(entries, horizon)
    check_layout(layout, round)
    files = None if output is None else SweepFiles.checked(output, len(wanted))
    settings = Settings.checked(solver, starts, seed, jobs)
    bounds = verified(proofs, wanted)
    record = {
        "entries": [list(entry) for entry in wanted],
        "horizon": problem_dict(Problem((1,), horizon))["horizon"],
        "solver": settings.name,
        "starts": settings.starts,
        "seed": settings.seed,
    }
    stored = files.stored(record) if files else ()
    done = {(row.units, row.thresholds): row for row in stored}
    resumed = len(done)

    def saved() -> Table:
        rows = [with_proofs(done[entry], bounds) for entry in wanted if entry in done]
        current = Table(tuple(rows), record, resumed)
        if files:
            files.save(current, layout, round)
        if progress:
            progress(len(done), len(wanted))
        return current

    missing = [entry for entry in wanted if entry not in done]
    try:
        with workers(jobs, executor, scheduler) as pool:
            if pool is not None:
                settings.check_portable()
            for index, result in completed(partial(_solve, horizon, settings), missing, pool):
                done[missing[index]] = Row.of(result)
                saved()
    except WorkersLost as error:
        cure = "Run it again, with --output FILE so that it can resume."
        if files:
            kept = f"{len(done)} of {len(wanted)} entries are in {files.state}."
            cure = f"{kept} To resume, run it again."
        raise SolveError(f"{error} {cure}") from None
    return saved()
