"""The files of a sweep. It resumes and replaces only its own."""

from pathlib import Path
from typing import NamedTuple, Self

from .. import storage
from ..errors import InputError
from . import formats
from .rows import Row
from .table import Table


def _has_content(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


class SweepFiles(NamedTuple):
    """`state` is JSON, since only that holds all. `output` is the same file, or a rendered one."""

    state: Path
    output: Path

    @classmethod
    def checked(cls, output: str | Path, entries: int) -> Self:
        """The files for an output, or a refusal if they could not be written."""
        is_json = formats.of_path(output) == "json"
        files = cls(Path(output if is_json else f"{output}.json"), Path(output))
        storage.check_writable(files.output, formats.kind_at(output, entries))
        storage.check_writable(files.state, "table")
        if _has_content(files.output) and not _has_content(files.state):
            lack = "empty" if files.state.exists() else "missing"
            raise InputError(
                f"{output} exists, but {files.state}, which records its settings, is {lack}. "
                f"Remove {output} or choose another output."
            )
        return files

    def _check_settings(self, settings: storage.JsonObject) -> None:
        from solvers.records import name_that_runs

        with storage.opened(self.state, "table") as data:
            then = dict(data["settings"])
            then["solver"] = name_that_runs(then["solver"])  # each row names what really ran
        now = {**settings, "solver": name_that_runs(settings["solver"])}
        if others := [name for name in now if then.get(name) != now[name]]:
            raise InputError(
                f"{self.state} holds a sweep with other settings ({', '.join(others)}). "
                "Repeat its settings to resume it, or choose another output."
            )

    def stored(self, settings: storage.JsonObject) -> tuple[Row, ...]:
        """The rows of an earlier run with these settings."""
        if not _has_content(self.state):
            return ()
        self._check_settings(settings)
        return Table.load(self.state).rows

    def save(self, table: Table, layout: str, round: str) -> None:
        """Save the state, unless another run has taken the file, and render a whole table."""
        if _has_content(self.state):
            self._check_settings(table.settings)
        table.save(self.state)
        if table.complete and self.output != self.state:
            table.save(self.output, layout, round)
