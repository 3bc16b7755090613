"""The option `--each`, which `policy` and `limits` share."""

import sys
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from ..display import one_line
from ..errors import InputError
from .progress import progress_bar
from .reading import ReadingFlags, parsed
from .terminal import show

if TYPE_CHECKING:
    from ..products.result import Products
    from ..products.running import Compute

in_many = partial(Option, rich_help_panel="Many products")
Each = Annotated[
    str | None, in_many(metavar="COLUMN", help="Give every product in this column its own rule.")
]
UnitsFrom = Annotated[
    str | None, in_many(metavar="COLUMN", help="Take each product's K from this column.")
]
ProductJobs = Annotated[int, in_many(help="Local processes. The answer does not depend on it.")]
ProductScheduler = Annotated[str | None, in_many(help="The address of a Dask scheduler.")]


@dataclass(frozen=True)
class Many:
    """The column that names the products, and where their work runs."""

    column: str
    units_from: str | None
    jobs: int
    scheduler: str | None

    def run(
        self, compute: "Compute", file: Path, reading: ReadingFlags, units: int | None
    ) -> "Products":
        """Answer every product."""
        from .. import each_product

        options = parsed(reading)
        with progress_bar("Products", logged=True) as progress:
            return each_product(
                compute,
                file,
                self.column,
                units=units,
                units_from=self.units_from,
                jobs=self.jobs,
                scheduler=self.scheduler,
                progress=progress,
                **options,
            )


def many_products(
    each: str | None, units_from: str | None, jobs: int, scheduler: str | None
) -> Many | None:
    """The four options together, or None for a single product."""
    if each is not None:
        return Many(each, units_from, jobs, scheduler)
    if (units_from, jobs, scheduler) != (None, 1, None):
        raise InputError(
            "--units-from, --jobs and --scheduler are for many products. Add --each COLUMN."
        )
    return None


def show_products(
    found: "Products", limits: Path | None, output: Path | None, as_json: bool
) -> None:
    """Keep and print what succeeded, and exit with 1 if any product failed."""
    if limits is not None and found.results:
        found.save_limits(limits)
    if output is not None and found.results:
        found.save(output)
    show(found if as_json else replace(found, failed={}), as_json)
    for name, cause in found.failed.items():
        print(f"Error: the product {name!r} failed: {one_line(cause)}", file=sys.stderr)
    if found.failed:
        raise Exit(1)
