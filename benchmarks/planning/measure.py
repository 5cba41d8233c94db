"""Sweeps of the two planning models.

Each example is run as shipped, with both of its scenarios, over 10,000 Latin hypercube points on
two workers. The time is the whole command's on the wall, from start-up to the last summary, after a
small run has compiled the kernels. The goal's time is also the whole command's.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figures import ENSEMBLE, Figure, command_cost

POINTS = 10_000


def measure() -> Iterator[Figure]:
    for example in ("cardiovascular", "suburb"):
        with tempfile.TemporaryDirectory() as folder:
            run = (ENSEMBLE, "run", example, "--workers", 2, "-o")
            command_cost(*run, Path(folder, "warm.zarr"))
            store = Path(folder, "sweep.zarr")
            sweep = command_cost(*run, store, "--design", "lhs", "--points", POINTS)
            megabytes = sum(file.stat().st_size for file in store.rglob("*")) / 1e6
        yield Figure(f"`{example}`, {POINTS:,} points", sweep.seconds, "s", at_most=20)
        yield Figure(f"`{example}`, {POINTS:,} points: the store", megabytes, "MB")
    goal = command_cost(
        ENSEMBLE, "goal", "cardiovascular", "--target", "primary*=2", "--within", 10
    )
    yield Figure("`ensemble goal` for a date", goal.seconds, "s")
