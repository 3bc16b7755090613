"""Compute a table entry by entry, saving each at once and resuming where a run stopped."""

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

from pyomo_models import InputError, Problem
from pyomo_models.problem import MAX_THRESHOLDS, MAX_UNITS, whole_number

from .. import storage
from ..errors import SolveError, WorkersLost
from ..guarantees.best_vector import best_vector, first_problem
from ..guarantees.result import Result, problem_dict
from ..guarantees.settings import DEFAULT_STARTS, Settings
from ..parallel import Progress, completed, workers
from . import formats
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


def _stored(files: list[Path], settings: dict[str, Any]) -> tuple[Row, ...]:
    used = [file for file in files if file.exists() and file.stat().st_size]
    if not used:
        return ()
    if used[0] != files[0]:
        raise InputError(
            f"{used[0]} exists, but not {files[0]}, which records its settings. "
            "Remove it or choose another output."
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
    solver: Any = "cyipopt",
    starts: int = DEFAULT_STARTS,
    seed: int = 0,
    output: str | Path | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Table:
    """Compute `guarantee` for every K and m up to the maxima, or for the (K, m) in `entries`.

    With `output`, each entry is saved as it ends, and the same call resumes a stopped run.

    >>> table(max_units=2, max_thresholds=2)[2, 2].published
    0.6269
    """
    if entries is None:
        whole_number("The largest number of units", max_units, 1, MAX_UNITS)
        entries = grid(range(1, max_units + 1), max_thresholds)
    wanted = _checked(entries, horizon)
    files = _files(output)
    settings = Settings.checked(solver, starts, seed, jobs)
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
        current = Table(tuple(done[entry] for entry in wanted if entry in done), record, resumed)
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
