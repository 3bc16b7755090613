"""The command line. Commands import what they need when run, so that `--help` stays quick."""

import gc
import io
import os
import signal
import sys

import typer

from . import ceilings, certificates, crosscheck, forecasts, guarantees, policies

app = typer.Typer(
    help="How much a seller can lose by using a few thresholds that depend only on stock.\n\n"
    "Exit status: 0 done, 1 no trustworthy result or a check failed, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

app.command()(guarantees.solve)
app.command()(guarantees.table)
app.command()(crosscheck.compare)
app.command()(forecasts.forecast)
app.command()(policies.policy)
app.command()(policies.worst_case)
app.command()(ceilings.ceiling)
app.command()(certificates.certify)
app.command()(certificates.verify)
app.command()(guarantees.solvers)


def main() -> None:
    """The entry point of `stock-thresholds`."""
    gc.set_threshold(50_000)  # importing SciPy and Pyomo sets off many useless collections
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a label may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    # Unwind on a plain kill as on Ctrl-C, so that workers and scratch files go too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    app(prog_name="stock-thresholds")
