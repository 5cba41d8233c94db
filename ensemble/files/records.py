"""A file of rows, such as persons, as columns."""

from pathlib import Path
from typing import Any

from engine.declarations import Records
from ensemble.errors import InputError


def read_records(given: Any, folder: Path, place: str) -> Records:
    """Numeric columns come as int64 or float64, and the rest as text."""
    import pandas as pd

    frame = given
    if isinstance(given, str | Path):
        file = folder / given
        try:
            frame = pd.read_parquet(file) if file.suffix == ".parquet" else pd.read_csv(file)
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot read {file}: {error}.", place) from None
    if not isinstance(frame, pd.DataFrame):
        raise InputError("Expected the name of a CSV or Parquet file.", place)
    records = Records()
    for name, column in frame.items():
        if not pd.api.types.is_numeric_dtype(column):
            records[str(name)] = column.astype("str").fillna("").to_numpy(dtype=str)
        else:
            whole = column.dtype.kind in "iub" and not column.hasnans
            records[str(name)] = column.to_numpy(dtype="int64" if whole else "float64")
    return records
