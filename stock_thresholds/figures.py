"""What all drawings share. They need no display, and Matplotlib loads with the first one."""

import io
import math
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from . import storage
from .errors import InputError

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Sizes are in inches.
_PANEL_WIDTH = 5.6
_WIDEST = 13  # of a figure; three panels are narrower, so that the text stays legible on a page
_PANEL_HEIGHT = 3.3  # with its title, but without the labels and the legend below it
_TITLE_LINE = 0.25
_TITLE_LETTER = 0.1
_CLEARANCE = 0.05  # between an axis's label and the legend

_TRUETYPE = 42  # Matplotlib's default is Type 3, which journals refuse


def check_path(path: Path) -> None:
    """Refuse a file that cannot be written or whose type is unknown."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"Cannot tell the image type of {path}. End it in .png, .svg or .pdf.")
    storage.check_writable(path, "figure")


def save(figure: "Figure", path: Path) -> None:
    """Write a figure atomically."""
    from matplotlib import rc_context

    stream = io.BytesIO()
    with rc_context({"pdf.fonttype": _TRUETYPE}):
        figure.savefig(stream, format=path.suffix.lower()[1:], dpi=110)
    storage.write_atomically(path, stream.getvalue(), "figure")


@contextmanager
def panels(rows: int, columns: int, title: str = "") -> Iterator[tuple["Figure", list["Axes"]]]:
    """A figure and its axes. Once they are drawn on, it grows by what hangs below them."""
    from matplotlib.figure import Figure

    size = min(_PANEL_WIDTH * columns, _WIDEST), _PANEL_HEIGHT * rows
    figure = Figure(figsize=size, layout="constrained")
    lines = []
    for line in title.splitlines():
        lines += textwrap.wrap(line, int(size[0] / _TITLE_LETTER))
    if lines:
        figure.suptitle("\n".join(lines))
    grid = figure.subplots(rows, columns, squeeze=False)
    figure.draw_without_rendering()  # so that the legends meet the panels at their full width
    yield figure, list(grid.ravel())
    hanging = sum(max(map(_depth, row)) for row in grid)
    figure.set_figheight(size[1] + hanging + _TITLE_LINE * len(lines))


def _depth(ax: "Axes") -> float:
    """How far the labels and any legend reach below the axes."""
    frame = ax.get_window_extent()
    whole = ax.get_tightbbox() or frame
    return (frame.y0 - whole.y0) / ax.figure.dpi


def or_new(ax: "Axes | None") -> "Axes":
    """The given axes, or those of a new pyplot figure, which `pyplot.show` can display."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    _, new = pyplot.subplots(layout="constrained")
    return new


def legend(ax: "Axes", title: str | None = None, handles: Sequence["Artist"] | None = None) -> None:
    """A legend below the axis's label, in as few rows as fit the width of the axes.

    Call it last. A legend that is wider than its axes, or whose distance follows their height,
    would make Matplotlib's layout shrink them without end.
    """
    from matplotlib.transforms import ScaledTranslation

    if handles is None:
        handles = ax.get_legend_handles_labels()[0]
    if not handles:
        return
    earlier = ax.get_legend()
    if earlier:
        earlier.remove()
    depth = _depth(ax) + _CLEARANCE
    below = ax.transAxes + ScaledTranslation(0, -depth, ax.figure.dpi_scale_trans)
    counts = {math.ceil(len(handles) / rows) for rows in range(1, len(handles) + 1)}
    for columns in sorted(counts, reverse=True):
        key = ax.legend(
            handles=handles,
            title=title,
            ncols=columns,
            fontsize="small",
            title_fontsize="small",
            columnspacing=1,
            frameon=False,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=below,
        )
        if key.get_window_extent().width <= ax.get_window_extent().width:
            return
