"""Checks of the files that a command is to write, made before its work."""

from itertools import combinations
from pathlib import Path

from .. import figures, storage
from ..errors import InputError


def check_outputs(plot: Path | None = None, json_file: Path | None = None) -> None:
    """Refuse now what could not be written after the work."""
    if plot is not None:
        figures.check_path(plot)
    if json_file is not None:
        if json_file.suffix.lower() in (".csv", ".md", ".tex", ".xlsx", ".tsv"):
            raise InputError(f"This output is JSON. Name a .json file, not {json_file}.")
        storage.check_writable(json_file)


def check_csv(path: Path | None) -> None:
    """Refuse now a CSV output that has another type's name or could not be written."""
    if path is not None:
        if path.suffix.lower() in (".json", ".xlsx", ".tsv"):
            raise InputError(f"This output is CSV. Name a .csv file, not {path}.")
        storage.check_writable(path)


def check_distinct(*paths: Path | None) -> None:
    """Refuse an output that would overwrite the input or another output."""
    for a, b in combinations(filter(None, paths), 2):
        if a.resolve() == b.resolve() or (a.exists() and b.exists() and a.samefile(b)):
            raise InputError(f"Writing {b} would overwrite {a}. Name another file.")
