"""`ensemble bands` over 100,000 runs of a table of 1,000 cells.

The store is 800 MB before compression, and was just written, so the system has it cached. Each
figure is for the whole command, from its start to its last line of CSV. `--by year,area` keeps
every cell, and takes exact quantiles of each; the default sums the areas into 50 rows.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figures import ENSEMBLE, Figure, command_cost

RUNS = 100_000
MODEL = f"{Path(__file__).with_name('model.py')}:Counts"
QUESTIONS = {"all 1,000 cells": (1000, "--by", "year,area"), "summed to 50 years": (50,)}


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        study, store = Path(folder, "study.yaml"), Path(folder, "out.zarr")
        study.write_text(f"model: {MODEL}\nreplicates: {RUNS}\n")
        command_cost(ENSEMBLE, "run", study, "-o", store)
        for name, (rows, *options) in QUESTIONS.items():
            cost = command_cost(ENSEMBLE, "bands", store, "beds", "--format", "csv", *options)
            if cost.output.count(f",{RUNS}\n") != rows:
                raise RuntimeError(f"bands did not give {rows} rows of {RUNS} runs.")
            yield Figure(f"`bands`, {name}: time", cost.seconds, "s", at_most=10)
            yield Figure(f"`bands`, {name}: memory", cost.peak_mb, "MB", at_most=1000)
