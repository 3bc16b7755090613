"""Compute a table entry by entry, saving each at once and resuming where a run stopped."""

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial
from pathlib import Path

from pyomo_models import InputError, Problem
from pyomo_models.problem import MAX_THRESHOLDS, MAX_UNITS, whole_number

from .. import storage
from ..defaults import DEFAULT_STARTS
from ..errors import SolveError, WorkersLost
from ..guarantees.best_vector import best_vector, first_problem
from ..guarantees.result import Result
from ..guarantees.settings import Settings
from ..guarantees.solver_options import Solver
from ..guarantees.stored_keys import problem_dict
from ..parallel import Progress, completed, workers
from . import formats
from .proofs import Proofs, verified, with_proofs
from .rows import Row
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


def _files(output: str | Path | None) -> list[Path]:
    """The files to keep up to date. The first is JSON, since only that holds the whole state."""
    if output is None:
        return []
    files = [Path(output)]
    if formats.of_path(output) != "json":
        files.insert(0, Path(f"{output}.json"))
    for file in reversed(files):
        storage.check_writable(file)
    return files


def _stored(files: list[Path], settings: storage.JsonObject) -> tuple[Row, ...]:
    used = [file for file in files if file.exists() and file.stat().st_size]
    if not used:
        return ()
    if used[0] != files[0]:
        state = "empty" if files[0].exists() else "missing"
        raise InputError(
            f"{used[0]} exists, but {files[0]}, which records its settings, is {state}. "
            f"Remove {used[0]} or choose another output."
        )
    stored = Table.load(files[0])
    then = dict(stored.settings)
    if then.get("solver") == "cyipopt":  # CasADi's IPOPT may stand in; each row names its own
        from solvers import resolve

        then["solver"] = resolve("cyipopt")
    if others := [name for name in settings if then.get(name) != settings[name]]:
        raise InputError(
            f"{files[0]} was made with other settings ({', '.join(others)}). "
            "Repeat its settings to resume it, or choose another output."
        )
    return stored.rows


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
        A .json, .csv, .md or .tex file in which each entry is saved as it ends. The same call then
        resumes a run that was stopped.
    jobs
        The number of local processes. The answer does not depend on it.
    executor
        A `concurrent.futures.Executor` to use in their place.
    scheduler
        Or the address of a Dask scheduler.
    progress
        Called with (done, total) as the work goes on.
    proofs
        Files from `certify`, to count in `certified` and `at_least` beside those that ship. Each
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
    files = _files(output)
    settings = Settings.checked(solver, starts, seed, jobs)
    bounds = verified(proofs, wanted)
    record = {
        "entries": [list(entry) for entry in wanted],
        "horizon": problem_dict(Problem((1,), horizon))["horizon"],
        "solver": settings.name,
        "starts": settings.starts,
        "seed": settings.seed,
    }
    done = {(row.units, row.thresholds): row for row in _stored(files, record)}
    resumed = len(done)

    def saved() -> Table:
        rows = [with_proofs(done[entry], bounds) for entry in wanted if entry in done]
        current = Table(tuple(rows), record, resumed)
        for file in files:
            current.save(file)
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
        kept = f"{len(done)} of {len(wanted)} entries are in {output}. To resume, run it again."
        cure = kept if files else "Run it again, with --output FILE so that it can resume."
        raise SolveError(f"{error} {cure}") from None
    return saved()
