"""The problem of study.yaml, for the versions that do not use the engine."""

import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

DAYS = 756
DAYS_IN_YEAR = 365.25
RATE_PER_YEAR = 0.1
FRAILTY_SHAPE = 0.3
STAY_MU, STAY_SIGMA = 1.7, 1.0


class Result(NamedTuple):
    admissions: int
    census: np.ndarray  # of each midnight


def person_years(persons: int) -> float:
    return persons * DAYS / DAYS_IN_YEAR


def main(simulate: Callable[[int, int], Result]) -> None:
    """Run a version as a script: its arguments are the persons and the seed."""
    persons = int(float(sys.argv[1])) if len(sys.argv) > 1 else 1_000_000
    result = simulate(persons, int(sys.argv[2]) if len(sys.argv) > 2 else 1)
    print(f"admissions {result.admissions}, mean census {result.census.mean():.1f}")
