"""What all drawings share. They need no display, and Matplotlib loads with the first one."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from . import storage
from .errors import InputError

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def check_path(path: Path) -> None:
    """Refuse a file that cannot be written or whose type is unknown."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"Cannot tell the image type of {path}. End it in .png, .svg or .pdf.")
    storage.check_writable(path)


def save(figure: "Figure", path: Path) -> None:
    """Write a figure atomically."""
    stream = io.BytesIO()
    figure.savefig(stream, format=path.suffix.lower()[1:], dpi=110)
    storage.write_atomically(path, stream.getvalue())


def panels(rows: int, columns: int, title: str = "") -> tuple["Figure", list["Axes"]]:
    """A figure and its axes."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(min(5.6 * columns, 13), 4.3 * rows), layout="constrained")
    if title:
        figure.suptitle(title)
    return figure, list(figure.subplots(rows, columns, squeeze=False).ravel())


def or_new(ax: "Axes | None") -> "Axes":
    """The given axes, or those of a new pyplot figure, which `pyplot.show` can display."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    _, new = pyplot.subplots(layout="constrained")
    return new


def legend(
    ax: "Axes",
    columns: int,
    title: str | None = None,
    drop: float = 0.19,
    handles: Sequence["Artist"] | None = None,
) -> None:
    """A legend below the axes, where it covers no line. `drop` is a share of their height."""
    ax.legend(
        handles=ax.get_legend_handles_labels()[0] if handles is None else handles,
        title=title,
        ncols=columns,
        fontsize="small",
        frameon=False,
        loc="upper center",
        bbox_to_anchor=(0.5, -drop),
    )
