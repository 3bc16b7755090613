"""Help with the options in groups. Typer groups them only through Rich, which is slow to load."""

import re
from typing import Any

from typer.core import TyperCommand

_FIRST = "Options"
_LAST = "Output"
_LIST_TYPE = re.compile(r" <list\[\w+\]>")  # Python's name for it tells a user nothing


class Grouped(TyperCommand):
    """Lists each option under its `rich_help_panel`."""

    # Any, since these are Click's classes in older versions of Typer, and private ones in newer.
    def format_options(self, ctx: Any, formatter: Any) -> None:  # noqa: ANN401
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], _FIRST: []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                usual = "Arguments" if parameter.param_type_name == "argument" else _FIRST
                name = getattr(parameter, "rich_help_panel", None) or usual
                usage, meaning = record
                groups.setdefault(name, []).append((_LIST_TYPE.sub("", usage), meaning))
        for name in sorted(groups, key=lambda name: name == _LAST):
            if groups[name]:
                with formatter.section(name):
                    formatter.write_dl(groups[name])
