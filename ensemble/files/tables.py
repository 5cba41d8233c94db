"""A parameter's table: label columns and one value column."""

import itertools
import re
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.declarations import Dimension, Parameter
from engine.labelled import LabelledArray
from engine.spans import Span, parse_span, span_of
from ensemble.errors import InputError, suggestion
from ensemble.files.ranges import first_out_of_range, range_in_words
from ensemble.files.sheet import Sheet, read_sheet


def read_table(given: Any, parameter: Parameter, folder: Path, place: str) -> LabelledArray:
    sheet = read_sheet(given, folder, place)
    for row, cells in enumerate(sheet.rows):
        if len(cells) != len(sheet.header):
            problem = f"Expected {len(sheet.header)} cells, found {len(cells)}."
            raise InputError(problem, sheet.place(row))
    dims = [dim for dim in parameter.dims if dim.name in sheet.header]
    numbers = _numbers(sheet, _value_column(sheet, parameter), parameter)
    columns = {d.name: [row[sheet.header.index(d.name)] for row in sheet.rows] for d in dims}
    labels = {dim.name: _labels(sheet, dim, columns[dim.name]) for dim in dims}
    table = LabelledArray(parameter.name, labels, np.full([*map(len, labels.values())], np.nan))
    for row, number in enumerate(numbers):
        cell = tuple(labels[dim].index(columns[dim][row]) for dim in labels)
        if not np.isnan(table.values[cell]):
            raise InputError("This row repeats an earlier one.", sheet.place(row), "Keep one.")
        table.values[cell] = number
    missing = np.isnan(table.values)
    if missing.any():
        if parameter.fill is None:
            problem = f"There is no row for {table.place_of(int(np.argmax(missing)))}."
            raise InputError(problem, sheet.name, "Add it.")
        table.values[missing] = parameter.fill
    return table


def _value_column(sheet: Sheet, parameter: Parameter) -> int:
    names = [dim.name for dim in parameter.dims]
    if absent := [dim for dim in parameter.needs if dim not in sheet.header]:
        raise InputError(f"{parameter.name} needs a column {absent[0]!r}.", sheet.name, "Add it.")
    others = [name for name in sheet.header if name not in names]
    if len(others) != 1:
        problem = f"Expected label columns from {', '.join(names)} and one column of values."
        raise InputError(problem, sheet.name, suggestion(others[0], names) if others else "")
    return sheet.header.index(others[0])


def _numbers(sheet: Sheet, column: int, parameter: Parameter) -> Floats:
    numbers = np.empty(len(sheet.rows))
    for row, cells in enumerate(sheet.rows):
        try:
            numbers[row] = float(cells[column])
        except ValueError:
            problem = f"Expected a number, found {cells[column]!r}."
            raise InputError(problem, sheet.place(row)) from None
    if parameter.per_person_below is not None:
        if per := re.search(r"per[ _]?(10+)", sheet.header[column]):
            numbers /= int(per[1])
        elif numbers.max() > parameter.per_person_below:
            problem = f"{numbers.max():g} looks like a rate per 1,000, not per person."
            fix = "If it is, name the column rate_per_1000."
            raise InputError(problem, sheet.place(int(numbers.argmax())), fix)
    if (bad := first_out_of_range(parameter, numbers)) is not None:
        fix = f"It must be {range_in_words(parameter) or 'finite'}."
        raise InputError(f"{parameter.name} is {numbers[bad]:g}.", sheet.place(bad), fix)
    return numbers


def _labels(sheet: Sheet, dim: Dimension, column: list[str]) -> tuple[str, ...]:
    found = tuple(dict.fromkeys(column))
    for label in found:
        place = sheet.place(column.index(label))
        if dim.labels and label not in dim.labels:
            raise InputError(f"{label!r} is no {dim.name}.", place, suggestion(label, dim.labels))
        if dim.banded and parse_span(label) is None:
            raise InputError(f"{label!r} is no {dim.name} band.", place, "Write 0, 1-4 or 100+.")
    if not dim.banded:
        return tuple(label for label in dim.labels if label in found) or found
    ordered = sorted(found, key=span_of)
    for before, after in itertools.pairwise(ordered):
        stop, start = span_of(before).stop, span_of(after).start
        place = sheet.place(column.index(after))
        if stop > start:
            raise InputError(f"{dim.name} {before} overlaps {after}.", place, "Keep one.")
        if stop < start:
            problem = f"There is a gap at {dim.name} {Span(stop, start).label}."
            raise InputError(problem, place, "Add rows for it.")
    return tuple(ordered)
