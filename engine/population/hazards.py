"""Cumulative hazards along lifelines, for rates that are constant within an age and a year.

In each calendar year a person spends a fixed share before their birthday and the rest after it.
So two running sums for each birth cohort give anyone's cumulative hazard at once, and the time at
which it reaches a threshold by bisection.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Array, Floats
from engine.jit import inline, subroutine
from engine.population.lives import NEVER, TICK, TICKS_PER_YEAR, record

# The hazard summed over earlier years, at the ages before and after each year's birthday.
SUMS = record(before=np.float64, after=np.float64)


class Hazard(NamedTuple):
    sums: Array  # [segment, sex, state, cohort, year], flat
    sexes: int
    states: int
    cohorts: int
    oldest: int
    years: int


class Lifeline(NamedTuple):
    first: int  # its place in the sums
    birthday: float  # as a share of the year


NO_HAZARD = Hazard(np.zeros(2, SUMS), 0, 0, 0, 0, 0)


def hazard_of(rates: Floats | None, oldest: int) -> Hazard:
    """From [segment, sex, state, year, age]. The last year's rates hold for one year more."""
    if rates is None or not rates.any():
        return NO_HAZARD
    years = rates.shape[3] + 1
    year = np.arange(years)
    age = year - np.arange(-oldest, years)[:, None]
    padded = np.concatenate([rates, np.zeros_like(rates[..., :1])], axis=-1)
    sums = np.zeros((*rates.shape[:3], len(age), years + 1), SUMS)
    for field, ages in (("before", age - 1), ("after", age)):
        along = padded[..., np.minimum(year, years - 2), np.maximum(ages, -1)]
        sums[field][..., 1:] = along.cumsum(axis=-1)
    return Hazard(sums.ravel(), *rates.shape[1:3], len(age), oldest, years)


def lifetime_hazard(rates: Floats) -> Hazard:
    """The first year's rates, for one who is born at time 0. Its times are ages."""
    sums = np.zeros((*rates.shape[:3], rates.shape[4] + 1), SUMS)
    sums["after"][..., 1:] = rates[..., 0, :].cumsum(axis=-1)
    return Hazard(sums.ravel(), *rates.shape[1:3], 1, 0, rates.shape[4])


@inline
def at(array: Array, index: int) -> Any:
    """An element, without the test for a negative index."""
    return array[np.uint64(index)]


@inline
def tick_of(time: float) -> float:
    """The middle of a time's tick."""
    return (np.floor(time * TICKS_PER_YEAR) + 0.5) * TICK


@inline
def lifeline(hazard: Hazard, segment: int, sex: int, state: int, born: float) -> Lifeline:
    year = np.floor(born)
    group = (np.int64(segment) * hazard.sexes + np.int64(sex)) * hazard.states + np.int64(state)
    cohort = max(int(year) + hazard.oldest, 0)
    return Lifeline((group * hazard.cohorts + cohort) * (hazard.years + 1), born - year)


@inline
def on_1_january(hazard: Hazard, place: int, birthday: float) -> float:
    sums = at(hazard.sums, place)
    return birthday * sums.before + (1.0 - birthday) * sums.after


@inline
def cumulative(hazard: Hazard, line: Lifeline, time: float) -> float:
    year = min(int(time), hazard.years - 1)
    now, then = at(hazard.sums, line.first + year), at(hazard.sums, line.first + year + 1)
    early = min(time - year, line.birthday)
    return (
        on_1_january(hazard, line.first + year, line.birthday)
        + early * (then.before - now.before)
        + (time - year - early) * (then.after - now.after)
    )


@inline
def time_within_year(hazard: Hazard, line: Lifeline, place: int, target: float) -> float:
    now, then = at(hazard.sums, place), at(hazard.sums, place + 1)
    rest = target - on_1_january(hazard, place, line.birthday)
    early_rate = then.before - now.before
    early = rest < early_rate * line.birthday
    rate = early_rate if early else then.after - now.after
    begun = 0.0 if early else line.birthday
    latest = line.birthday - TICK if early else 1.0 - TICK / 2
    share = begun + (rest - begun * early_rate) / max(rate, 1e-300)
    return (place - line.first) + min(tick_of(share), latest)


@inline
def strictly_after(time: float, start: float) -> float:
    return max(time, tick_of(start + TICK))


@subroutine
def passage(hazard: Hazard, line: Lifeline, start: float, stop: float, threshold: float) -> float:
    """When the hazard since `start` reaches a threshold. NEVER if not before `stop`."""
    if hazard.years == 0:
        return NEVER
    target = cumulative(hazard, line, start) + threshold
    if target >= cumulative(hazard, line, stop):
        return NEVER
    place, width = line.first, hazard.years
    while width > 1:
        half = width >> 1
        place += half * (on_1_january(hazard, place + half, line.birthday) <= target)
        width -= half
    return strictly_after(time_within_year(hazard, line, place, target), start)


@inline
def spent(hazard: Hazard, line: Lifeline, start: float, stop: float) -> float:
    """How much of a threshold is used up between two times."""
    if hazard.years == 0:
        return 0.0
    return cumulative(hazard, line, stop) - cumulative(hazard, line, start)


# One search for a passage that is known to come. `who` is the caller's own.
SEARCH = record(
    first=np.int64,
    birthday=np.float64,
    target=np.float64,
    time=np.float64,  # the start, and then the passage
    place=np.int64,
    who=np.int64,
)


@inline
def ask(search: Any, line: Lifeline, start: float, target: float, who: int) -> None:
    search.first = search.place = line.first
    search.birthday, search.time, search.target, search.who = line.birthday, start, target, who


@subroutine
def answer(hazard: Hazard, searches: Array) -> None:
    """`passage` for many at once: the same steps, but with no step waiting on the one before."""
    width = hazard.years
    while width > 1:
        half = width >> 1
        for index in range(len(searches)):
            search = searches[index]
            reached = on_1_january(hazard, search.place + half, search.birthday) <= search.target
            search.place += half * reached
        width -= half
    for index in range(len(searches)):
        search = searches[index]
        line = Lifeline(search.first, search.birthday)
        time = time_within_year(hazard, line, search.place, search.target)
        search.time = strictly_after(time, search.time)
