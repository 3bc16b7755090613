"""Checks of the files that a command is to write, made before its work."""

import os
from itertools import combinations
from pathlib import Path

from .. import figures, storage
from ..errors import InputError


def check_plot(path: Path | None) -> None:
    """Refuse now a figure that could not be written after the work."""
    if path is not None:
        figures.check_path(path)


def check_json(path: Path | None, kind: str) -> None:
    """Refuse now a JSON output that has another type's name or could not be written."""
    if path is not None:
        if path.suffix.lower() in (".csv", ".md", ".tex", ".xlsx", ".tsv"):
            raise InputError(f"This output is JSON. Name a .json file, not {path}.")
        storage.check_writable(path, kind)


def check_csv(path: Path | None, kind: str) -> None:
    """Refuse now a CSV output that has another type's name or could not be written."""
    if path is not None:
        if path.suffix.lower() in (".json", ".xlsx", ".tsv"):
            raise InputError(f"This output is CSV. Name a .csv file, not {path}.")
        storage.check_writable(path, kind)


def check_distinct(*paths: Path | None) -> None:
    """Refuse an output that would overwrite the input or another output."""
    for a, b in combinations(filter(None, paths), 2):
        is_same_name = os.path.realpath(a) == os.path.realpath(b)
        if is_same_name or (a.exists() and b.exists() and a.samefile(b)):
            raise InputError(f"Writing {b} would overwrite {a}. Name another file.")
