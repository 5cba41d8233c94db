"""Event-driven NumPy: `python -m benchmarks.stays.numpy_events 1e7`.

Each round gives every person still inside the horizon their next admission, in blocks that fit the
processor's cache, with the quickest of NumPy's generators. It starts with empty beds, and has no
age, sex or calendar.
"""

import numpy as np

from benchmarks.stays import problem
from benchmarks.stays.problem import DAYS, Result

BLOCK = 65_536


def simulate(persons: int, seed: int = 1) -> Result:
    random = np.random.Generator(np.random.SFC64(seed))
    changes, admissions = np.zeros(DAYS + 1, np.int64), 0
    for first in range(0, persons, BLOCK):
        admitted, discharged = _episodes(random, min(BLOCK, persons - first))
        changes += np.bincount(admitted.astype(np.intp), minlength=DAYS + 1)
        changes -= np.bincount(np.minimum(discharged, DAYS).astype(np.intp), minlength=DAYS + 1)
        admissions += len(admitted)
    return Result(admissions, changes.cumsum()[:-1])


def _episodes(random: np.random.Generator, persons: int) -> tuple[np.ndarray, np.ndarray]:
    scale = problem.RATE_PER_YEAR / problem.DAYS_IN_YEAR / problem.FRAILTY_SHAPE
    hazard = random.standard_gamma(problem.FRAILTY_SHAPE, persons) * scale
    threshold = random.standard_exponential(persons)
    inside = np.flatnonzero(threshold < hazard * DAYS)
    hazard = hazard[inside]
    day = threshold[inside] / hazard
    admitted, discharged = [day[:0]], [day[:0]]
    while len(day):
        deviates = random.standard_normal(len(day))
        admitted.append(day)
        discharged.append(day + np.exp(problem.STAY_MU + problem.STAY_SIGMA * deviates))
        day = discharged[-1] + random.standard_exponential(len(day)) / hazard
        inside = np.flatnonzero(day < DAYS)
        day, hazard = day[inside], hazard[inside]
    return np.concatenate(admitted), np.concatenate(discharged)


if __name__ == "__main__":
    problem.main(simulate)
