"""The options that settle how a file is read."""

import math
from collections.abc import Mapping
from typing import Any, TypedDict, cast

from ensemble.errors import InputError, suggestion


class Reading(TypedDict, total=False):
    """Each is a keyword in Python, a flag of a command, and a key beside `file` in a study."""

    sheet: str | int | None
    header_row: int | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None
    date_order: str | None
    suppressed: float | None
    restore_bands: bool | None


_CHOICES = {
    "delimiter": {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "},
    "decimal": {"point": ".", "comma": ","},
    "date_order": {"dmy": "dmy", "mdy": "mdy", "ymd": "ymd"},
}


def checked(options: Mapping[str, Any], place: str) -> Reading:
    """The options that are set, with `delimiter` and `decimal` as the characters themselves."""
    for key in options:
        if key not in Reading.__annotations__:
            fix = suggestion(key, Reading.__annotations__)
            raise InputError(f"{key!r} is no option for reading a file.", place, fix)
    given = {key: value for key, value in options.items() if value is not None}
    return cast(Reading, {key: _checked(key, value, place) for key, value in given.items()})


def option(key: str, value: object) -> str:
    """How to give an option, for a message."""
    flag = "--" + key.replace("_", "-") + ("" if value is True else f" {value}")
    return f"{flag} (in a study, {{file: ..., {key}: {'true' if value is True else value}}})"


def _checked(key: str, value: Any, place: str) -> Any:
    problem = f"{key} cannot be {str(value)[:40]!r}."
    if choices := _CHOICES.get(key):
        word = str(value).lower().replace("\\t", "\t")
        if word not in choices and word not in choices.values():
            raise InputError(problem, place, f"Choose from {', '.join(choices)}.")
        return choices.get(word, word)
    if key == "header_row" and not (type(value) is int and value > 0):
        raise InputError(problem, place, "Give the number of a line, counting from 1.")
    if key == "suppressed" and not (type(value) in (int, float) and math.isfinite(value)):
        raise InputError(problem, place, "Give the number that a hidden cell stands for.")
    if key == "restore_bands" and not isinstance(value, bool):
        raise InputError(problem, place, "Write true or false.")
    if key == "encoding" and not _is_encoding(value):
        raise InputError(problem, place, "Give a name such as utf-8, cp1251 or shift-jis.")
    return value


def _is_encoding(name: Any) -> bool:
    try:
        "a".encode(name)
    except (LookupError, TypeError, ValueError):
        return False
    return True
