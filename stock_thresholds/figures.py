"""What all drawings share. They need no display, and Matplotlib loads with the first one."""

import io
from importlib import import_module
from pathlib import Path
from typing import Any

from pyomo_models import InputError

from . import storage


def check_path(path: Path) -> None:
    """Refuse a file that cannot be written or whose type is unknown."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"Cannot tell the image type of {path}. End it in .png, .svg or .pdf.")
    storage.check_writable(path)


def save(figure: Any, path: Path) -> None:
    """Write a figure atomically."""
    stream = io.BytesIO()
    figure.savefig(stream, format=path.suffix.lower()[1:], dpi=110)
    storage.write_atomically(path, stream.getvalue())


def panels(rows: int, columns: int, title: str = "") -> tuple[Any, Any]:
    """A figure and its axes."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(min(5.6 * columns, 13), 4.3 * rows), layout="constrained")
    if title:
        figure.suptitle(title)
    return figure, figure.subplots(rows, columns, squeeze=False).ravel()


def or_new(ax: Any) -> Any:
    """The given axes, or those of a new pyplot figure, which `pyplot.show` can display."""
    return (
        import_module("matplotlib.pyplot").subplots(layout="constrained")[1] if ax is None else ax
    )


def legend(ax: Any, columns: int, **more: Any) -> None:
    """A legend below the axes, where it covers no line."""
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.19)}
    ax.legend(ncols=columns, fontsize="small", frameon=False, **{**place, **more})
