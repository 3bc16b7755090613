"""Atomic writes, and JSON files that carry their format and its version.

We replace only a file of the kind that we are about to write, or an empty one, and we keep its
permissions.
"""

import csv
import errno
import io
import json
import os
import shutil
import stat
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, ClassVar, Self

from pyomo_models import InputError

from .file_kinds import PREFIX, kind_of

# Any, since a JSON value has no one type, and callers index into it as they do into `json.load`.
JsonObject = dict[str, Any]

FORMAT_VERSION = 1
MAX_BYTES = 200_000_000
FORMULA_MARKS = ("=", "+", "-", "@")

_PACKAGE = Path(__file__).parent
# A wheel holds the data inside the package; a checkout holds it beside it.
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"

_CURES = {
    errno.ENOENT: "Choose a folder that exists.",
    errno.EACCES: "Check its permissions, and those of its folder.",
    errno.ENOSPC: "Make room on the disk.",
    errno.EFBIG: "Raise the limit on the size of files.",
}


def _is_replaced(target: Path, kind: str) -> bool:
    """Whether there is a file to replace. Refuse one that must stay."""
    try:
        status = target.stat()
    except FileNotFoundError:
        return False
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"Cannot write {target}: it is not a regular file. Name a file.")
    found = kind_of(target) if status.st_size else kind
    if found != kind:
        what = f"is a {found} file" if found else "is no file that stock-thresholds wrote"
        raise InputError(
            f"{target} {what}, and a {kind} file would replace it. Name another, or remove it."
        )
    target.open("ab").close()  # renaming would ignore that it is read-only
    return True


def _copy_permissions(source: Path, scratch: Path) -> None:
    status = source.stat()
    if hasattr(os, "chown"):
        for user, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(PermissionError):  # only some users may give a file away
                os.chown(scratch, user, group)
    shutil.copystat(source, scratch)


@contextmanager
def _scratch(path: str | Path, kind: str) -> Iterator[tuple[Path, Path]]:
    """An empty file that may take the place of the target, and that target."""
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        is_replaced = _is_replaced(target, kind)
        scratch.touch(mode=0o600 if is_replaced else 0o666)
        try:
            if is_replaced:
                _copy_permissions(target, scratch)
            yield scratch, target
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        cure = _CURES.get(error.errno or 0, "Name another file.")
        raise InputError(f"Cannot write {target}: {error.strerror}. {cure}") from None


def check_writable(path: str | Path, kind: str) -> None:
    """Fail now rather than after the long work."""
    with _scratch(path, kind):
        pass


def write_atomically(path: str | Path, content: str | bytes, kind: str) -> None:
    """Leave either the old file or the whole new one."""
    with _scratch(path, kind) as (scratch, target):
        with scratch.open("wb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        scratch.replace(target)


@contextmanager
def _reading(path: str | Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def check_exists(path: str | Path) -> None:
    """Refuse a mistyped name. The file stays shut, since a pipe can be read only once."""
    with _reading(path):
        os.stat(path)


def read_bytes(path: str | Path, limit: int = MAX_BYTES) -> bytes:
    """A file's content, or an InputError."""
    with _reading(path), open(path, "rb") as stream:
        content = stream.read(limit + 1)
    if len(content) > limit:
        raise InputError(f"{path} is past the limit of {limit // 10**6} MB. Use a smaller file.")
    return content


def _as_text(label: str) -> str:
    """A user's text for a CSV cell, marked so that no spreadsheet runs it as a formula."""
    if label.lstrip().startswith(FORMULA_MARKS):
        return f"'{label}"
    return label


def to_csv(
    columns: Sequence[str], rows: Iterable[Mapping[str, object]], version: int = FORMAT_VERSION
) -> str:
    """These columns of the rows. `format_version` is filled in, and text stays text."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(columns)
    for row in rows:
        versioned = {**row, "format_version": version}
        cells = (versioned[name] for name in columns)
        writer.writerow(_as_text(cell) if isinstance(cell, str) else cell for cell in cells)
    return stream.getvalue()


def header(kind: str, version: int = FORMAT_VERSION) -> JsonObject:
    """The keys that open every stored object."""
    return {"format": PREFIX + kind, "format_version": version}


def kind_in(data: JsonObject) -> str:
    """The kind that an object's header names."""
    return str(data["format"]).removeprefix(PREFIX)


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


class WithJson:
    """Something that has a JSON form."""

    def to_dict(self) -> JsonObject:
        """The JSON form.

        Returns
        -------
        dict
            What `--json` prints, with every digit.
        """
        raise NotImplementedError


class Stored(WithJson):
    """Something whose JSON form is its file."""

    def save(self, path: str | Path) -> None:
        """Write the JSON form, atomically.

        Parameters
        ----------
        path
            The file to write or replace.

        Raises
        ------
        InputError
            If the file is of another kind, or cannot be written.
        """
        data = self.to_dict()
        write_atomically(path, to_json(data), kind_in(data))


class Loadable(Stored):
    """Something that can be rebuilt from its file, which has this kind and at most this version."""

    _KIND: ClassVar[str]
    _NEWEST: ClassVar[int] = FORMAT_VERSION

    @classmethod
    def from_dict(cls, data: JsonObject) -> Self:
        """Rebuild one from its JSON form. Its figures are checked again.

        Parameters
        ----------
        data
            What `to_dict` gave.

        Returns
        -------
        object
            Of this class.

        Raises
        ------
        ValueError
            If a field has a bad value, or the figures do not hold.
        """
        raise NotImplementedError

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read a stored one. Its figures are checked again.

        Parameters
        ----------
        path
            What `save` wrote, or the command that does the same.

        Returns
        -------
        object
            Of this class.

        Raises
        ------
        InputError
            If the file is missing, damaged or of another kind, or its figures do not hold.
        """
        with opened(path, cls._KIND, cls._NEWEST) as data:
            return cls.from_dict(data)
