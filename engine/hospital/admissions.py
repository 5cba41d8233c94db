"""Step 2: the moments at which each person is admitted, unless already in hospital.

Ordinary admissions are the points of a Poisson process in the plane of time and hazard that lie
under the person's hazard curve. The points do not depend on any parameter, so a scenario with
higher rates keeps every date of the baseline and adds some, and their censuses move together.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from engine.arrays import Array, Floats, Ints
from engine.hospital.calendar import Clock
from engine.hospital.draws import Luck, Process, fill_uniforms, to_exponentials
from engine.hospital.periods import Periods, cell_at
from engine.hospital.workspace import at_least, scratch
from engine.jit import inline, kernel
from engine.population.lives import Event, Lives, record
from engine.samplers import category, exponential
from engine.streams import Word, uniforms


class Kind(IntEnum):
    ORDINARY = 0
    DELIVERY = 1
    LAST_YEAR = 2


CALL = record(
    time=np.float64,
    case_draw=np.float64,
    stay_draw=np.float64,
    elapsed=np.float64,  # the share of the stay that has passed by `time`; above 0 if under way
    person=np.uint32,
    cell=np.uint32,
    kind=np.uint8,
)


class Risks(NamedTuple):
    hazard_per_year: Floats  # of an ordinary admission, by year and cell
    daily_weights: Floats
    highest_hazard: Floats  # by cell, on any day
    starting_load: Floats  # by cell: the odds of an ordinary stay at the start, at a frailty of 1
    starting_delivery: Floats  # by cell: the chance of a delivery's stay at the start
    birth_in_hospital: Floats  # by cell
    last_year_hazard: Floats  # cumulative back from death, by age group and sex, then days
    cells_per_sex: int
    last_years: float  # how long before death ordinary admissions stop: 1, or 0 when off


class Block(NamedTuple):
    """All that is known of a block of persons before any admission."""

    key: Word
    persons: Array
    births: Array
    luck: Luck
    periods: Periods


class Climbers(NamedTuple):
    """Scratch: the persons whose next point may still lie under their hazard curve."""

    person: Array
    identity: Ints
    threshold: Floats
    ceiling: Floats
    # Of the point now visited.
    cell: Array
    height: Floats
    gap: Floats
    moment: Floats
    case_draw: Floats
    stay_draw: Floats


def call_admissions(
    risks: Risks, clock: Clock, key: Word, lives: Lives, luck: Luck, periods: Periods
) -> Array:
    """The calls for a bed, in no order of time."""
    block = Block(key, lives.persons, lives.births, luck, periods)
    climbers, count = _climbers(len(lives.persons)), len(lives.persons)
    while True:
        calls = at_least("calls", count + 1, CALL)
        count = _call_special(risks, clock, block, calls)
        count = _call_ordinary(risks, clock, block, climbers, calls, count)
        if count < len(calls):
            return calls[:count]


def _climbers(size: int) -> Climbers:
    types = {"person": np.uint32, "cell": np.uint32, "identity": np.int64}
    return Climbers(*(scratch(name, size, types.get(name, float)) for name in Climbers._fields))


@inline
def day_at(clock: Clock, time: float) -> float:
    """Beyond either end of the run, years are as long as the nearest."""
    year = min(max(int(time), 0), len(clock.first_day) - 2)
    first, following = clock.first_day[year], clock.first_day[year + 1]
    return first + (time - year) * (following - first)


@inline
def _add(
    calls: Array,
    count: int,
    kind: int,
    person: int,
    cell: int,
    time: float,
    draws: tuple[float, ...],
) -> int:
    """Past the end of the array calls are only counted, and the caller starts again."""
    call = calls[min(count, len(calls) - 1)]
    call.kind, call.person, call.cell, call.time = kind, person, cell, time
    call.case_draw, call.stay_draw, call.elapsed = draws
    return count + 1


@kernel
def _call_ordinary(
    risks: Risks, clock: Clock, block: Block, climbers: Climbers, calls: Array, count: int
) -> int:
    """Round n visits everyone's n-th lowest point, so that its draws can be vectorised."""
    active, occurrence = _start_climbing(risks, clock, block, climbers), 0
    draws = (climbers.gap, climbers.moment, climbers.case_draw, climbers.stay_draw)
    while active:
        identities = climbers.identity[:active]
        fill_uniforms(block.key, identities, Process.ORDINARY.value, occurrence, draws)
        to_exponentials(climbers.gap[:active])
        _locate(risks, clock, block, climbers, active)
        count = _call_those_under(clock, climbers, active, calls, count)
        for slot in range(active):
            climbers.threshold[slot] += climbers.gap[slot]
        active, occurrence = _drop_those_above(climbers, active), occurrence + 1
    return count


@inline
def _start_climbing(risks: Risks, clock: Clock, block: Block, climbers: Climbers) -> int:
    periods = block.periods
    for person, life in enumerate(block.persons):
        highest = 0.0
        for row in range(periods.first[person], periods.first[person + 1]):
            highest = max(highest, risks.highest_hazard[periods.rows[row].cell])
        climbers.person[person], climbers.identity[person] = person, life.identity
        climbers.threshold[person] = block.luck.first_threshold[person]
        climbers.ceiling[person] = highest * block.luck.frailty[person] * clock.end_years
    return _drop_those_above(climbers, len(block.persons))


@inline
def _drop_those_above(climbers: Climbers, active: int) -> int:
    kept = 0
    for slot in range(active):
        threshold, ceiling = climbers.threshold[slot], climbers.ceiling[slot]
        person, identity = climbers.person[slot], climbers.identity[slot]
        climbers.person[kept], climbers.identity[kept] = person, identity
        climbers.threshold[kept], climbers.ceiling[kept] = threshold, ceiling
        kept += threshold < ceiling
    return kept


@inline
def _locate(risks: Risks, clock: Clock, block: Block, climbers: Climbers, active: int) -> None:
    for slot in range(active):
        person, time = climbers.person[slot], climbers.moment[slot] * clock.end_years
        cell = climbers.cell[slot] = cell_at(block.periods, person, time)
        climbers.height[slot] = _height(risks, clock, block, person, cell, time)


@inline
def _call_those_under(
    clock: Clock, climbers: Climbers, active: int, calls: Array, count: int
) -> int:
    """Each point is written, and overwritten unless it counts, which spares a branch."""
    for slot in range(active):
        person, cell = climbers.person[slot], climbers.cell[slot]
        draws = (climbers.case_draw[slot], climbers.stay_draw[slot], 0.0)
        under = climbers.threshold[slot] < climbers.height[slot]
        _add(
            calls,
            count,
            Kind.ORDINARY,
            person,
            cell,
            climbers.moment[slot] * clock.end_years,
            draws,
        )
        count += under
    return count


@inline
def _height(risks: Risks, clock: Clock, block: Block, person: int, cell: int, time: float) -> float:
    """The person's hazard curve, in expected admissions over the whole run."""
    life = block.persons[person]
    at_risk = (life.entered <= time) & (time < min(life.left, life.dies - risks.last_years))
    year, day = int(time), int(day_at(clock, time))
    hazard = risks.hazard_per_year[year, cell] * risks.daily_weights[day]
    return hazard * block.luck.frailty[person] * clock.end_years * at_risk


@kernel
def _call_special(risks: Risks, clock: Clock, block: Block, calls: Array) -> int:
    count = 0
    for person, life in enumerate(block.persons):
        if life.entry == Event.START:
            count = _call_under_way(risks, block, person, calls, count)
        count = _call_deliveries(risks, block, person, calls, count)
        if risks.last_years > 0 and life.dies - risks.last_years < life.left:
            count = _call_last_year(risks, block, person, calls, count)
    return count


@inline
def _call_under_way(risks: Risks, block: Block, person: int, calls: Array, count: int) -> int:
    """The steady state, at the start or where the last year of life begins before it."""
    life, cell = block.persons[person], block.periods.rows[block.periods.first[person]].cell
    odds, draw = (
        block.luck.frailty[person] * risks.starting_load[cell],
        block.luck.in_hospital[person],
    )
    delivery = risks.starting_delivery[cell]
    if (draw - delivery) * (1 + odds) >= odds:
        return count
    kind = Kind.DELIVERY if draw < delivery else Kind.ORDINARY
    draws = uniforms(block.key, life.identity, Process.UNDER_WAY.value, 0)
    return _add(calls, count, kind, person, cell, min(0.0, life.dies - risks.last_years), draws[1:])


@inline
def _call_deliveries(risks: Risks, block: Block, person: int, calls: Array, count: int) -> int:
    life = block.persons[person]
    for order in range(life.birth_stop - life.first_birth):
        time = block.births[life.first_birth + order].time
        cell = cell_at(block.periods, person, time)
        place, case, stay, _ = uniforms(block.key, life.identity, Process.DELIVERY.value, order)
        if place < risks.birth_in_hospital[cell]:
            count = _add(calls, count, Kind.DELIVERY, person, cell, time, (case, stay, 0.0))
    return count


@inline
def _call_last_year(risks: Risks, block: Block, person: int, calls: Array, count: int) -> int:
    """Thresholds are spent backwards from death. A founder's may reach before the start."""
    life = block.persons[person]
    hazard = risks.last_year_hazard[
        cell_at(block.periods, person, life.dies) // risks.cells_per_sex
    ]
    earliest = -np.inf if life.entry == Event.START else life.entered
    threshold, occurrence = 0.0, 0
    while True:
        gap, case, stay, _ = uniforms(block.key, life.identity, Process.LAST_YEAR.value, occurrence)
        threshold, occurrence = threshold + exponential(gap), occurrence + 1
        if threshold >= hazard[-1]:
            return count
        day = category(threshold, hazard) - 1
        days_left = day + (threshold - hazard[day]) / (hazard[day + 1] - hazard[day])
        time = life.dies - days_left / (len(hazard) - 1)
        if earliest <= time < life.left:
            cell = cell_at(block.periods, person, time)
            count = _add(calls, count, Kind.LAST_YEAR, person, cell, time, (case, stay, 0.0))
