"""The command line. Commands import what they need when run, so that `--help` stays quick."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from ..version import __version__
from . import ceilings, certificates, crosscheck, guarantees, policies, reading
from .help import Grouped
from .stopping import Stopping
from .terminal import reporting_a_full_disk

app = typer.Typer(
    help="How much a seller can lose by using a few thresholds that depend only on stock.\n\n"
    "Exit status: 0 done, 1 no trustworthy result or a check failed, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for command in (
    guarantees.solve,
    guarantees.table,
    crosscheck.compare,
    reading.forecast,
    policies.policy,
    policies.limits,
    policies.worst_case,
    ceilings.ceiling,
    certificates.certify,
    certificates.verify,
    guarantees.solvers,
):
    summary = str(command.__doc__).partition("\n")[0]  # given apart, it is wrapped and never cut
    app.command(cls=Grouped, short_help=summary)(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"stock-thresholds {__version__}")
        raise typer.Exit


@app.callback()
def _shared(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """The options that come before a command."""


def main() -> None:
    """The entry point of `stock-thresholds`."""
    gc.set_threshold(50_000)  # importing SciPy and Pyomo sets off many useless collections
    atexit.register(gc.freeze)  # and so does leaving
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a label may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    Stopping.install()
    with reporting_a_full_disk():
        app(prog_name="stock-thresholds")
