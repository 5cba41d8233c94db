"""Vectorised NumPy that steps day by day: `python -m benchmarks.stays.numpy_daily 1e5`."""

import numpy as np

from benchmarks.stays import problem
from benchmarks.stays.problem import DAYS, Result


def simulate(persons: int, seed: int = 1) -> Result:
    random = np.random.default_rng(seed)
    mean_chance = problem.RATE_PER_YEAR / problem.DAYS_IN_YEAR
    chance = random.gamma(problem.FRAILTY_SHAPE, mean_chance / problem.FRAILTY_SHAPE, persons)
    chance = chance.astype(np.float32)
    free_from = np.zeros(persons, np.int32)
    census, admissions = np.zeros(DAYS, np.int64), 0
    for day in range(DAYS):
        called = np.flatnonzero(random.random(persons, np.float32) < chance)
        admitted = called[free_from[called] <= day]
        stays = random.lognormal(problem.STAY_MU, problem.STAY_SIGMA, len(admitted))
        free_from[admitted] = day + stays + random.random(len(admitted))
        admissions += len(admitted)
        census[day] = np.count_nonzero(free_from > day)
    return Result(admissions, census)


if __name__ == "__main__":
    problem.main(simulate)
