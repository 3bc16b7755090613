"""`each_product`: one answer for every product in a file."""

import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple, Unpack

from ..errors import InputError, SolveError, WorkersLost
from ..forecasts.forecast import Forecast
from ..parallel import Progress, check_jobs, completed, workers
from ..reading.by_product import Product, read_products
from ..reading.options import ReadingOptions
from ..reading.sources.loading import Source
from .result import Answer, Products

Compute = Callable[[Forecast, int], Answer]


class _Failure(NamedTuple):
    cause: str


def _answer(compute: Compute, units: int | None, product: Product) -> Answer | _Failure:
    """A product's result, or the cause of its failure. Its warnings travel in its forecast."""
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            forecast = product.forecast()
            if units is None:
                units = product.units()
            return compute(forecast, units)
    except (InputError, SolveError) as error:
        return _Failure(str(error))


def each_product(
    compute: Compute,
    source: Source,
    column: str,
    *,
    units: int | None = None,
    units_from: str | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **reading: Unpack[ReadingOptions],
) -> Products:
    """Answer each product of a file as if it had a file of its own.

    Parameters
    ----------
    compute
        `policy` or `limits`. It is called with a product's forecast and its K. Give `policy` other
        arguments with `functools.partial`.
    source
        The path of a file, or a DataFrame.
    column
        The heading under which the products are named.
    units
        K, if it is the same for all.
    units_from
        Or the heading under which each product has its own.
    jobs
        The number of local processes. The answer does not depend on it.
    executor
        A `concurrent.futures.Executor` to use in their place.
    scheduler
        Or the address of a Dask scheduler.
    progress
        Called with (done, total) as products end.
    **reading
        The options of `read_forecast`.

    Returns
    -------
    Products
        A product that fails is listed with its cause, and the others are kept.

    Raises
    ------
    InputError
        If the file as a whole cannot be read, or has over 20,000 products.

    Examples
    --------
    >>> from pandas import DataFrame
    >>> from stock_thresholds import limits
    >>> table = DataFrame({"flight": [*"AABB"], "fare": [400, 100] * 2, "mean": [5, 16, 2, 9]})
    >>> each_product(limits, table, "flight", units=10)
    Products(2 done, 0 failed)
    """
    if (units is None) == (units_from is None):
        raise InputError("Give either the number of units (-K) or its column (--units-from).")
    check_jobs(jobs)
    products = read_products(source, column, units_from, reading)
    names = list(products)
    ended: dict[str, Answer | _Failure] = {}
    try:
        with workers(jobs, executor, scheduler) as pool:
            task = partial(_answer, compute, units)
            for index, answer in completed(task, products.values(), pool):
                ended[names[index]] = answer
                if progress:
                    progress(len(ended), len(names))
    except WorkersLost as error:
        for name in names:
            ended.setdefault(name, _Failure(str(error)))
    results = {}
    failed = {}
    for name in names:
        answer = ended[name]
        if isinstance(answer, _Failure):
            failed[name] = answer.cause
        else:
            results[name] = answer
    found = Products(results, failed)
    for warning in found.warnings:
        warnings.warn(warning, stacklevel=2)
    return found
