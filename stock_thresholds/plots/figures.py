"""The whole figures that `--plot` writes."""

import io
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from pyomo_models import InputError

from .. import storage
from . import guarantees


def check_path(path: Path) -> None:
    """Refuse a file that cannot be written or whose type is unknown."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"Cannot tell the image type of {path}. End it in .png, .svg or .pdf.")
    storage.check_writable(path)


def save(figure: Figure, path: Path) -> None:
    """Write a figure atomically."""
    stream = io.BytesIO()
    figure.savefig(stream, format=path.suffix.lower()[1:], dpi=110)
    storage.write_atomically(path, stream.getvalue())


def _panels(rows: int, columns: int, title: str = "") -> tuple[Figure, Any]:
    figure = Figure(figsize=(min(5.6 * columns, 13), 3.9 * rows), layout="constrained")
    if title:
        figure.suptitle(title)
    return figure, figure.subplots(rows, columns, squeeze=False).ravel()


def of_result(result: Any) -> Figure:
    """The controls, and the switching functions of a structured result."""
    structured = hasattr(result, "switching_functions")
    figure, axes = _panels(1, 1 + structured, f"Worst case for switches {result.switches}")
    result.plot(axes[0])
    if structured:
        result.switching_functions().plot(axes[1])
    return figure


def of_comparison(comparison: Any) -> Figure:
    """Both optima, the gaps and the switching functions."""
    structured = comparison.structured
    figure, axes = _panels(2, 2, f"Structured and collocation optima for {structured.switches}")
    comparison.plot_controls(axes[0])
    comparison.plot_stock(axes[1])
    structured.switching_functions().plot(axes[2])
    comparison.plot_gaps(axes[3])
    return figure


def of_policy(result: Any) -> Figure:
    """The cover condition and the thresholds."""
    figure, axes = _panels(1, 2)
    result.plot_cover(axes[0])
    result.plot_thresholds(axes[1])
    return figure


def of_table(table: Any) -> Figure:
    """The guarantees, the gain from each threshold, and the place of the first switch."""
    figure, axes = _panels(1, 3)
    table.plot(axes[0])
    guarantees.gains(table.rows, axes[1])
    guarantees.switches(table.rows, axes[2])
    return figure
