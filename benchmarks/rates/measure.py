"""`ensemble rates` on ten million persons, from start-up to the printed table.

Each row has a distinct id, an age band, sex, plan, admissions and the exposure.
The exposure is in whole days, in months with many decimals (so that no cell repeats), or between
two dates written day first. The command gives rates by age and sex, and compares the two plans.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from benchmarks.figures import ENSEMBLE, Figure, command_cost

ROWS = 10_000_000
ROWS_AT_ONCE = 500_000
FILES = {
    "CSV, days": ("days.csv", "days"),
    "CSV, months with decimals": ("months.csv", "months"),
    "CSV, two dates": ("dates.csv", "joined,left"),
    "Parquet, months with decimals": ("months.parquet", "months"),
}


def persons(first: int, exposure: str) -> pa.Table:
    random = np.random.default_rng(first)

    def drawn(*labels: str) -> pa.Array:
        return pa.array(labels).take(random.integers(len(labels), size=ROWS_AT_ONCE))

    days = random.uniform(1, 1461, ROWS_AT_ONCE)
    joined = random.integers(1000, size=ROWS_AT_ONCE)
    calendar = (np.datetime64("2015-01-01") + np.arange(2500)).tolist()
    dates = pa.array(day.strftime("%d/%m/%Y") for day in calendar)
    exposures = {
        "days": days.astype(int),
        "months": days * 12 / 365.25,
        "joined": dates.take(joined),
        "left": dates.take(joined + days.astype(int)),
    }
    columns = {
        "id": first + np.arange(ROWS_AT_ONCE),
        "age": drawn("0-4", "5-19", "20-44", "45+"),
        "sex": drawn("Female", "Male"),
        "plan": drawn("FFS", "PPG"),
        "admissions": random.poisson(days / 3000),
    }
    return pa.table(columns | {name: exposures[name] for name in exposure.split(",")})


def write(file: Path, exposure: str) -> None:
    """A part at a time, since a child's peak memory starts from its parent's."""
    kind = pyarrow.csv.CSVWriter if file.suffix == ".csv" else pyarrow.parquet.ParquetWriter
    with kind(str(file), persons(0, exposure).schema) as writer:
        for first in range(0, ROWS, ROWS_AT_ONCE):
            writer.write_table(persons(first, exposure))


def measure() -> Iterator[Figure]:
    for title, (name, exposure) in FILES.items():
        with tempfile.TemporaryDirectory() as folder:
            write(Path(folder, name), exposure)
            options = ("--exposure", exposure, "--by", "age,sex", "--compare", "plan")
            cost = command_cost(ENSEMBLE, "rates", Path(folder, name), *options)
        yield Figure(f"Ten million rows: {title}", cost.seconds, "s", at_most=20)
        yield Figure(f"Peak memory: {title}", cost.peak_mb, "MB", at_most=2000)
