"""Write rows to Parquet or CSV as they come."""

import itertools
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv, parquet

from ensemble.files.destination import drafting

FORMATS = (".parquet", ".csv")


def write_rows(path: Path, tables: Iterator[pa.Table]) -> int:
    """Returns how many there were. The tables must have the same columns."""
    as_csv = path.suffix.lower() == ".csv"
    first, rows = next(tables), 0
    writer_type = csv.CSVWriter if as_csv else parquet.ParquetWriter
    with drafting(path) as draft, writer_type(str(draft), first.schema) as writer:
        for table in itertools.chain([first], tables):
            writer.write_table(_without_formulas(table) if as_csv else table)
            rows += len(table)
    return rows


def _without_formulas(table: pa.Table) -> pa.Table:
    """A spreadsheet would run a label that starts like a formula."""
    for index, column in enumerate(table.columns):
        if pa.types.is_string(column.type):
            risky = pc.match_substring_regex(column, r"^([=+@\t\r]|-.*[^0-9.])")
            safe = pc.if_else(risky, pc.binary_join_element_wise("'", column, ""), column)
            table = table.set_column(index, table.field(index), safe)
    return table
