"""A table of text cells, from a file, a DataFrame or rows written in a study."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ensemble.errors import InputError


@dataclass(frozen=True)
class Sheet:
    name: str
    header: list[str]
    rows: list[list[str]]
    lines: list[int]

    def place(self, row: int) -> str:
        return f"{self.name}, line {self.lines[row]}"


def read_sheet(given: Any, folder: Path, place: str) -> Sheet:
    if isinstance(given, str | Path):
        return _from_file(folder / given, place)
    rows = given.to_dict("records") if hasattr(given, "to_dict") else given
    if not isinstance(rows, list) or not rows or not all(isinstance(row, dict) for row in rows):
        raise InputError("Expected a number, a file name or a list of rows.", place)
    header = list(rows[0])
    cells = [[str(row.get(column, "")) for column in header] for row in rows]
    return Sheet(place, [str(name) for name in header], cells, list(range(1, len(rows) + 1)))


def _from_file(file: Path, place: str) -> Sheet:
    try:
        text = file.read_text(encoding="utf-8-sig")
    except OSError as error:
        fix = "Paths are relative to the study file."
        raise InputError(f"Cannot read {file}: {error.strerror}.", place, fix) from None
    numbered = [
        (line, [cell.strip() for cell in row])
        for line, row in enumerate(csv.reader(text.splitlines()), start=1)
        if any(row) and not row[0].startswith("#")
    ]
    if len(numbered) < 2:
        raise InputError("Expected a header and at least one row.", str(file))
    lines, rows = zip(*numbered, strict=True)
    return Sheet(str(file), rows[0], list(rows[1:]), list(lines[1:]))
