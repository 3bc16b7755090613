"""The commands `policy`, `limits` and `worst-case`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from pyomo_models.problem import MAX_UNITS, Problem, check_size, whole_number

from .. import figures
from ..defaults import DEFAULT_STARTS
from ..errors import InputError
from . import options
from .options import Size, in_checking, in_output
from .outputs import check_csv, check_distinct, check_json, check_plot
from .products import Each, ProductJobs, ProductScheduler, UnitsFrom, many_products, show_products
from .progress import progress_bar
from .reading import File, ReadingFlags, description_of, parsed, reads
from .terminal import reporting, show

if TYPE_CHECKING:
    from ..policies.result import PolicyResult

Thresholds = Annotated[
    int | None,
    Option("--thresholds", "-m", help="m, the number of thresholds.  [default: 3, or K]"),
]
Objective = Annotated[
    str | None, Option(help="value (default): expected value; robust: the cover ratio.")
]
PostedPrices = Annotated[
    bool, Option("--posted-prices", help="Values are willingness to pay; maximise revenue.")
]
NoLottery = Annotated[bool, Option("--no-lottery", help="Search only rules that toss no coin.")]
Limits = Annotated[
    Path | None, in_output(help="Write nested limits as CSV. It implies --no-lottery.")
]
Load = Annotated[Path | None, in_checking(help="Evaluate this saved rule instead.")]
Stress = Annotated[str | None, in_checking(help="Value it on demand times these, like 0.8,1.2.")]
Simulate = Annotated[int | None, in_checking(help="Check by simulating this many seasons.")]


def _any_given(*values: object) -> bool:
    return any(value is not None and value is not False for value in values)


def _check_units(units: int | None, thresholds: int | None, given_otherwise: bool) -> None:
    if units is not None:
        check_size(units, 1 if thresholds is None else thresholds)
    elif not given_otherwise:
        raise InputError("Give the number of units, like -K 20, or give --switches 8,2,1.")


def _save(
    result: "PolicyResult", limits: Path | None, output: Path | None, plot: Path | None
) -> None:
    from ..policies.result import figure

    if limits is not None:
        result.save_limits(limits)
    if output is not None:
        result.save(output)
    if plot is not None:
        figures.save(figure(result), plot)


@reads()
def policy(
    file: File,
    reading: ReadingFlags,
    units: options.Units = None,
    thresholds: Thresholds = None,
    switches: options.Switches = None,
    objective: Objective = None,
    posted_prices: PostedPrices = False,
    no_lottery: NoLottery = False,
    limits: Limits = None,
    load: Load = None,
    stress: Stress = None,
    simulate: Simulate = None,
    seed: Annotated[int, in_checking(help="The seed of the simulation.")] = 0,
    each: Each = None,
    units_from: UnitsFrom = None,
    jobs: ProductJobs = 1,
    scheduler: ProductScheduler = None,
    output: Annotated[Path | None, in_output(help="Save the rule as JSON.")] = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Choose thresholds for your own demand forecast."""
    with reporting(as_json):
        many = many_products(each, units_from, jobs, scheduler)
        vector = None if switches is None else options.vector(switches, units, thresholds)
        if load is None:
            _check_units(units, thresholds, given_otherwise=bool(vector or units_from))
        elif _any_given(units, thresholds, switches, objective, posted_prices, no_lottery):
            raise InputError("--load takes the rule as saved. Drop the options that choose one.")
        if many and _any_given(load, plot, simulate):
            raise InputError(
                "--load, --plot and --simulate take one product. Pick it with --where."
            )
        if limits and posted_prices:
            raise InputError("Posted prices have no booking limits. Drop one of the two options.")
        check_distinct(file, description_of(reading), output, plot, limits)
        check_json(output, "products" if many else "policy")
        check_csv(limits, "products-booking-limits" if many else "booking-limits")
        check_plot(plot)
        from ..policies.request import Request, answer

        request = Request(
            units=vector[0] if vector else units,
            thresholds=thresholds,
            switches=vector,
            objective="value" if objective is None else objective,
            posted_prices=posted_prices,
            lottery=not (no_lottery or limits),
            stress=options.numbers("--stress", stress or "", "0.8,1.2", float),
            load=load,
            is_saved=_any_given(limits, output),
        )
        if many:
            products = many.run(request.result, file, reading, request.units)
            show_products(products, limits, output, as_json)
            return
        with progress_bar("Searching", logged=True) as progress:
            found = answer(request, file, parsed(reading), simulate, seed, progress)
        _save(found.result, limits, output, plot)
        show(found, as_json)


@reads("arrivals")
def limits(
    file: Annotated[Path, Argument(help="A fare, a mean and perhaps a deviation for each class.")],
    reading: ReadingFlags,
    units: options.Units = None,
    each: Each = None,
    units_from: UnitsFrom = None,
    jobs: ProductJobs = 1,
    scheduler: ProductScheduler = None,
    limits: Annotated[Path | None, in_output(help="Write the limits as CSV.")] = None,
    as_json: options.Json = False,
) -> None:
    """Find the best booking limits for a table of classes.

    The limits are nested, and the classes book cheapest first.
    """
    with reporting(as_json):
        many = many_products(each, units_from, jobs, scheduler)
        if units is not None:
            whole_number("For limits, the number of units K", units, 1, MAX_UNITS)
        elif units_from is None:
            raise InputError("Give the number of units, like -K 110.")
        check_distinct(file, description_of(reading), limits)
        check_csv(limits, "products-booking-limits" if many else "booking-limits")
        from ..class_limits import optimal
        from ..reading.files import read_classes

        if many:
            show_products(many.run(optimal.limits, file, reading, units), limits, None, as_json)
            return
        assert units is not None
        found = optimal.limits(read_classes(file, parsed(reading)), units)
        if limits is not None:
            found.save_limits(limits)
        show(found, as_json)


def worst_case(
    switches: options.Switches = None,
    units: options.Units = None,
    thresholds: options.Thresholds = None,
    solver: options.Solver = "cyipopt",
    starts: options.Starts = DEFAULT_STARTS,
    seed: options.Seed = 0,
    output: Annotated[Path | None, in_output(help="Write the instance as a CSV forecast.")] = None,
    as_json: options.Json = False,
) -> None:
    """Build the demand that is worst for a switching vector."""
    with reporting(as_json):
        wanted = options.vector_or_size(switches, units, thresholds)
        check_csv(output, "forecast")
        from .. import guarantee, worst_case
        from ..rules.policy import check_policy_size

        with progress_bar("Solving"):
            if isinstance(wanted, Size):
                check_policy_size(wanted.units, wanted.thresholds)
                wanted = guarantee(
                    wanted.units, wanted.thresholds, solver=solver, starts=starts, seed=seed
                ).switches
            found = worst_case(Problem(wanted), solver=solver, starts=starts, seed=seed)
        if output is not None:
            found.forecast.save(output)
        show(found, as_json)
