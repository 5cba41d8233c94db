"""The study in this folder as a yearly step in NumPy: one draw for each person in each year.

    python benchmarks/vital/yearly_numpy.py [PERSONS]

It is tuned as far as we could take it. Persons go in batches that fit the cache. One 32-bit draw
settles both death and birth. A person is one index that never changes, so nobody is aged, and the
dead are swept out only now and then. It does less than the model: it has no dates within a year,
no gap between births, and no draws that belong to a person.
"""

import sys
import time
from typing import NamedTuple

import numpy as np

YEARS, OLDEST_FOUNDER = 50, 80
FERTILITY, FERTILE_AGES, SHARE_OF_BOYS = 0.07, (15, 45), 1.05 / 2.05
BATCH, SWEEP_YEARS = 50_000, 10
COHORTS = OLDEST_FOUNDER + YEARS
DEAD = 2 * COHORTS


class Tables(NamedTuple):
    """By year and by 2 * cohort + sex, the oldest cohort first and women before men."""

    population: np.ndarray
    births: np.ndarray
    deaths: np.ndarray

    @property
    def person_years(self) -> float:
        return float((self.population[:-1] + self.population[1:]).sum() / 2)


def death_rate(age: np.ndarray) -> np.ndarray:
    return 0.0002 + 0.00003 * np.exp(0.095 * age)


def chances() -> tuple[np.ndarray, np.ndarray]:
    """Of death, and of death or a birth, by year and index, out of 2**32."""
    age = np.arange(YEARS)[:, None] + OLDEST_FOUNDER - 1 - np.arange(DEAD + 1) // 2
    either_age = np.stack([age, age + 1])  # on average, the birthday is in mid-year
    dying = -np.expm1(-death_rate(either_age).mean(axis=0))
    fertile = ((either_age >= FERTILE_AGES[0]) & (either_age < FERTILE_AGES[1])).mean(axis=0)
    bearing = FERTILITY * fertile * (np.arange(DEAD + 1) % 2 == 0)
    dying[:, DEAD] = bearing[:, DEAD] = 0
    return (dying * 2**32).astype(np.uint32), ((dying + bearing) * 2**32).astype(np.uint32)


def simulate(persons: int, seed: int = 1) -> Tables:
    generator = np.random.Generator(np.random.SFC64(seed))
    limits = chances()
    tables = Tables(*(np.zeros((YEARS + extra, DEAD), np.int64) for extra in (1, 0, 0)))
    for first in range(0, persons, BATCH):
        founders = np.arange(first, min(first + BATCH, persons)) % (2 * OLDEST_FOUNDER)
        _live(founders, limits, generator, tables)
    tables.population[1:] = tables.population[0] + (tables.births - tables.deaths).cumsum(axis=0)
    return tables


def _live(founders, limits, generator, tables) -> None:
    room, count = np.empty(3 * len(founders) + 1000, np.intp), len(founders)
    room[:count] = founders
    tables.population[0] += np.bincount(founders, minlength=DEAD)
    for year, (dying, either) in enumerate(zip(*limits, strict=True)):
        people = room[:count]
        draws = generator.bit_generator.random_raw(count // 2 + 1).view(np.uint32)[:count]
        struck = np.flatnonzero(draws < either.take(people, mode="wrap"))
        who = people[struck]
        dies = draws[struck] < dying.take(who, mode="wrap")
        tables.deaths[year] += np.bincount(who[dies], minlength=DEAD)
        people[struck[dies]] = DEAD
        if year % SWEEP_YEARS == SWEEP_YEARS - 1:
            living = people[people != DEAD]
            room[: (count := len(living))] = living
        born = len(struck) - np.count_nonzero(dies)
        boys, cohort = generator.binomial(born, SHARE_OF_BOYS), 2 * (OLDEST_FOUNDER + year)
        tables.births[year, cohort : cohort + 2] += born - boys, boys
        room[count : count + boys], room[count + boys : count + born] = cohort + 1, cohort
        count += born


if __name__ == "__main__":
    started = time.process_time()
    result = simulate(int(float(sys.argv[1])) if sys.argv[1:] else 10_000_000)
    rate = result.person_years / (time.process_time() - started) / 1e6
    print(f"{result.population[-1].sum():,} persons at the end; {rate:.0f}M person-years a second")
