"""Print a result to standard output, and what it means to standard error."""

import json
import logging
import math
import sys
from typing import TYPE_CHECKING, Any

from ensemble.cli.options import TableFormat

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)

SIGNIFICANT_DIGITS = 5
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def print_frame(frame: "pd.DataFrame", table_format: TableFormat) -> None:
    if table_format is TableFormat.CSV:
        safe = frame.map(_as_text).rename(columns=_as_text)
        safe.to_csv(sys.stdout, index=False, lineterminator="\n")
    elif table_format is TableFormat.JSON:
        known = frame.astype(object).where(frame.notna(), None)
        rows = ({k: _finite(v) for k, v in row.items()} for row in known.to_dict("records"))
        print("[" + ",\n ".join(json.dumps(row, default=str) for row in rows) + "]")
    else:
        columns = [_aligned(str(name), column) for name, column in frame.items()]
        print("\n".join("  ".join(cells).rstrip() for cells in zip(*columns, strict=True)))
    sys.stdout.flush()
    for note in frame.attrs.get("notes", ()):
        log.info(note)
    for warning in frame.attrs.get("warnings", ()):
        log.warning(warning)


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run a label that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def _finite(cell: Any) -> Any:
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def _aligned(name: str, column: "pd.Series") -> list[str]:
    if column.dtype.kind == "f":
        cells = _rounded(column.tolist())
    else:
        cells = ["" if absent else str(c) for c, absent in zip(column, column.isna(), strict=True)]
        cells = [cell if cell.isprintable() else repr(cell)[1:-1] for cell in cells]
    width = max(map(len, [name, *cells]))
    justify = str.rjust if column.dtype.kind in "fiu" else str.ljust
    return [justify(cell, width) for cell in (name, *cells)]


def _rounded(numbers: list[float]) -> list[str]:
    """One number of decimals for a column, with more for a value that would show as 0."""
    largest = max((abs(number) for number in numbers if math.isfinite(number)), default=0.0)
    decimals = max(0, SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(largest))) if largest else 0
    if all(not math.isfinite(number) or number.is_integer() for number in numbers):
        decimals = 0

    def shown(number: float) -> str:
        if math.isnan(number):
            return ""
        too_small = 0 < abs(number) < 10 ** (1 - min(decimals, 9))
        return f"{number:.3g}" if too_small else f"{number:,.{min(decimals, 9)}f}"

    return [shown(number) for number in numbers]
