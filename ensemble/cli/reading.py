"""The options of every command that reads a user's table."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option


def _option(kind: Any, metavar: str, description: str) -> Any:
    return Annotated[kind | None, Option(metavar=metavar, help=description)]


_OPTIONS = {
    "sheet": _option(str, "NAME", "The sheet of a workbook, by name or position."),
    "header_row": _option(int, "LINE", "The line that names the columns, if it is not found."),
    "encoding": _option(str, "NAME", "The code page of a text file, such as cp1251."),
    "delimiter": _option(str, "NAME", "Between cells: comma, semicolon, tab, pipe or space."),
    "decimal": _option(str, "MARK", "Before decimals: point or comma. It settles 1,234."),
    "date_order": _option(str, "ORDER", "dmy, mdy or ymd. It settles 01/02/2024."),
    "suppressed": _option(float, "NUMBER", "What a cell such as <5 or * stands for."),
    "restore_bands": Annotated[
        bool | None,
        Option("--restore-bands", help="Turn back age bands that a spreadsheet made into dates."),
    ],
}


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags, which it receives as `**reading`."""
    signature = inspect.signature(command)
    own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in _OPTIONS.items()
    ]
    vars(command)["__signature__"] = signature.replace(parameters=[*own, *added])
    return command
