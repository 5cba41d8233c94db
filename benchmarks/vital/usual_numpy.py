"""The study in this folder as a yearly step in NumPy, as it is usually written."""

import numpy as np

from benchmarks.vital.yearly_numpy import (
    COHORTS,
    FERTILE_AGES,
    FERTILITY,
    OLDEST_FOUNDER,
    SHARE_OF_BOYS,
    YEARS,
    Tables,
    death_rate,
)


def simulate(persons: int, seed: int = 1) -> Tables:
    """Its tables are by year and by 2 * age + sex."""
    generator, ages, cells = np.random.default_rng(seed), np.arange(COHORTS), 2 * COHORTS
    dying = -np.expm1(-(death_rate(ages) + death_rate(ages + 1)) / 2)
    bearing = FERTILITY * ((ages >= FERTILE_AGES[0]) & (ages < FERTILE_AGES[1]))
    bearing = (bearing + np.roll(bearing, -1)) / 2
    age, male = np.arange(persons) // 2 % OLDEST_FOUNDER, np.arange(persons) % 2 == 1
    population, births, deaths = [np.bincount(2 * age + male, minlength=cells)], [], []
    for _ in range(YEARS):
        draws = generator.random(len(age))
        dies = draws < dying[age]
        born = np.count_nonzero(~male & (draws > 1 - bearing[age]))
        boys = generator.random(born) < SHARE_OF_BOYS
        deaths.append(np.bincount(2 * age[dies] + male[dies], minlength=cells))
        births.append(np.bincount(boys, minlength=cells))
        age = np.concatenate([age[~dies] + 1, np.zeros(born, int)])
        male = np.concatenate([male[~dies], boys])
        population.append(np.bincount(2 * age + male, minlength=cells))
    return Tables(*map(np.array, (population, births, deaths)))
