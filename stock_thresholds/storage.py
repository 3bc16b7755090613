"""Atomic writes, and JSON files that carry their format and its version."""

import csv
import io
import json
import os
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pyomo_models import InputError

# Any, since a JSON value has no one type, and callers index into it as they do into `json.load`.
JsonObject = dict[str, Any]

FORMAT_VERSION = 1
MAX_BYTES = 200_000_000
FORMULA_MARKS = ("=", "+", "-", "@")

_PACKAGE = Path(__file__).parent
# A wheel holds the data inside the package; a checkout holds it beside it.
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"


@contextmanager
def _scratch(target: Path) -> Iterator[Path]:
    scratch = target.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {target}: it is not a regular file. Name a file.")
        try:
            yield scratch
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write {target}: {error.strerror}. Choose an existing, writable folder."
        ) from None


def check_writable(path: str | Path) -> None:
    """Fail now rather than after the long work."""
    target = Path(os.path.realpath(path))
    with _scratch(target) as scratch:
        scratch.touch()
        if target.exists():
            target.open("ab").close()


def write_atomically(path: str | Path, content: str | bytes) -> None:
    """Leave either the old file or the whole new one."""
    target = Path(os.path.realpath(path))
    with _scratch(target) as scratch:
        with scratch.open("wb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        scratch.replace(target)


def read_bytes(path: str | Path, limit: int = MAX_BYTES) -> bytes:
    """A file's content, or an InputError."""
    try:
        with open(path, "rb") as stream:
            content = stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(content) > limit:
        raise InputError(f"{path} is past the limit of {limit // 10**6} MB. Use a smaller file.")
    return content


def _as_text(label: str) -> str:
    """A user's text for a CSV cell, marked so that no spreadsheet runs it as a formula."""
    if label.lstrip().startswith(FORMULA_MARKS):
        return f"'{label}"
    return label


def to_csv(columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> str:
    """These columns of the rows. `format_version` is filled in, and text stays text."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(columns)
    for row in rows:
        versioned = {**row, "format_version": FORMAT_VERSION}
        cells = (versioned[name] for name in columns)
        writer.writerow(_as_text(cell) if isinstance(cell, str) else cell for cell in cells)
    return stream.getvalue()


def header(kind: str, version: int = FORMAT_VERSION) -> JsonObject:
    """The keys that open every stored object."""
    return {"format": f"stock-thresholds/{kind}", "format_version": version}


def to_json(data: JsonObject) -> str:
    """Strict JSON with every digit."""
    return json.dumps(data, indent=1, allow_nan=False) + "\n"


@contextmanager
def opened(path: str | Path, kind: str, newest: int = FORMAT_VERSION) -> Iterator[JsonObject]:
    """Yield a stored object of this kind; a missing or wrong field becomes an InputError."""
    content = read_bytes(path)
    try:
        data = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid JSON ({error}). Use an intact {kind} file."
        ) from None
    if not isinstance(data, dict) or data.get("format") != header(kind)["format"]:
        raise InputError(f"{path} is not a stock-thresholds {kind} file. Name another file.")
    if data.get("format_version") not in range(1, newest + 1):
        raise InputError(
            f"{path} has format version {data.get('format_version')!r}, and this package reads "
            f"up to version {newest}. Upgrade stock-thresholds."
        )
    try:
        yield data
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error!r}). Use an intact {kind} file.") from None


class Stored:
    """Something whose JSON form is its file."""

    def to_dict(self) -> JsonObject:
        """The JSON form.

        Returns
        -------
        dict
            What `--json` prints and `save` writes, with every digit.
        """
        raise NotImplementedError

    def save(self, path: str | Path) -> None:
        """Write the JSON form, atomically.

        Parameters
        ----------
        path
            The file to write or replace.

        Raises
        ------
        InputError
            If the file cannot be written.
        """
        write_atomically(path, to_json(self.to_dict()))
