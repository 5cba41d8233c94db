"""The user's own points, from a table with a column for each factor."""

from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.declarations import Records
from ensemble.errors import InputError
from ensemble.files.sheet import read_sheet
from ensemble.files.yaml import Document, Origin
from ensemble.study.document import overlaid
from ensemble.study.overrides import parse_assignment
from ensemble.study.schema import StudySpec

POINTS_INPUT = "design-points"

_ROW_NUMBERS = ("", "point")


def with_own_points(document: Document, spec: StudySpec) -> tuple[Document, Records]:
    """A column that names no factor, such as `mortality*`, adds one to the study."""
    origin = document.origin("design", "file")
    sheet = read_sheet(spec.design.file, origin.folder, origin.place)
    points = Records()
    for index, name in enumerate(sheet.header):
        if name in _ROW_NUMBERS and name not in spec.factors:
            continue
        place = f"{sheet.name}, column {name}"
        values = np.array([float(row[index]) for row in sheet.rows])
        if name not in spec.factors:
            name, factor = _new_factor(name, values, place)
            added = {("factors", name): Origin(place, origin.folder)}
            document = overlaid(document, Document({"factors": {name: factor}}, added))
        points[name] = values
    return document, points


def _new_factor(header: str, values: Floats, place: str) -> tuple[str, dict[str, Any]]:
    example = "a factor's name, occupancy or mortality*"
    target, operation, _ = parse_assignment(f"{header.rstrip('=')}=0", place, example)
    limits = [float(values.min()), float(values.max())]
    return header.rstrip("*+= "), target | {operation: {"bounds": limits}}
