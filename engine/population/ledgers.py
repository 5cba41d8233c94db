"""Kernels that tally lives. Their cost follows events, not years lived.

A stock is kept as differences by birth cohort: a spell adds its person from its start onwards, and
takes them away from its end onwards. Time is in half ticks, so that every sum is whole.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Array, Ints
from engine.jit import inline, kernel
from engine.population.fertility import spell_at
from engine.population.hazards import at
from engine.population.lives import TICKS_PER_YEAR, Event, Lives, record

UNITS_PER_YEAR = 2 * TICKS_PER_YEAR
_UNIT_BITS = UNITS_PER_YEAR.bit_length() - 1

# Changes from a 1 January onwards, and time lived in the year before it, either side of a birthday.
DIFFERENCE = record(persons=np.int64, birthdays=np.int64, before=np.int64, after=np.int64)


class Layout(NamedTuple):
    """How a ledger numbers its groups. A dimension that it does not keep has stride 0."""

    sex: int
    segment: int
    marital_status: int
    residence: int
    household: int
    income: int
    groups: int
    bands: int
    band_of: Ints  # by age
    years: int
    oldest: int
    cohorts: int  # 1 if age is not kept


@inline
def _group(layout: Layout, sex: int, person: Any, spell: Any) -> int:
    if layout.groups <= 2 and layout.sex:
        return np.int64(sex)
    return (
        layout.sex * np.int64(sex)
        + layout.segment * np.int64(person.segment)
        + layout.marital_status * np.int64(spell.marital_status)
        + layout.residence * np.int64(spell.residence)
        + layout.household * np.int64(spell.household)
        + layout.income * np.int64(spell.income)
    )


@inline
def _cell(layout: Layout, group: int, person: Any, time: float) -> int:
    band = at(layout.band_of, int(time - person.born))
    return (int(time) * layout.bands + band) * layout.groups + group


@kernel
def count_endings(layout: Layout, lives: Lives, event: int, step: int, counts: Ints) -> None:
    """`counts` is [year, band, group], with a spare year for spells that reach the horizon."""
    for index in range(len(lives.persons)):
        person = lives.persons[index]
        first = person.spell_stop - 1 if event >= Event.DEATH.value else person.first_spell
        for position in range(first, person.spell_stop):
            spell = at(lives.spells, position)
            cell = _cell(layout, _group(layout, person.sex, person, spell), person, spell.end)
            counts[np.uint64(cell)] += step * (spell.event == event)


@kernel
def count_arrivals(layout: Layout, lives: Lives, counts: Ints) -> None:
    for index in range(len(lives.persons)):
        person = lives.persons[index]
        if person.entry == Event.IMMIGRATION.value:
            group = _group(layout, person.sex, person, lives.spells[person.first_spell])
            counts[_cell(layout, group, person, person.entered)] += 1


@kernel
def count_births(layout: Layout, lives: Lives, counts: Ints) -> None:
    for index in range(len(lives.births)):
        birth = lives.births[index]
        mother = at(lives.persons, birth.mother)
        group = _group(layout, birth.sex, mother, spell_at(lives, mother, birth.time))
        counts[np.uint64(_cell(layout, group, mother, birth.time))] += 1


@inline
def _add_from(differences: Array, row: int, birthday: int, time: float, step: int) -> None:
    moment = int(time * UNITS_PER_YEAR)
    year = (moment + UNITS_PER_YEAR - 1) >> _UNIT_BITS
    into_year = moment - ((year - 1) << _UNIT_BITS)
    change = at(differences, row + year)
    change.persons += step
    change.birthdays += step * birthday
    change.before += step * max(birthday - into_year, 0)
    change.after += step * (UNITS_PER_YEAR - max(birthday, into_year))


@kernel
def note_spells(layout: Layout, lives: Lives, differences: Array) -> None:
    """`differences` is [cohort, group, year], with a spare year for those who stay to the end."""
    for index in range(len(lives.persons)):
        person = lives.persons[index]
        born = int(person.born * UNITS_PER_YEAR)
        birthday = born & (UNITS_PER_YEAR - 1)
        cohort = min((born >> _UNIT_BITS) + layout.oldest, layout.cohorts - 1)
        for position in range(person.first_spell, person.spell_stop):
            spell = at(lives.spells, position)
            row = (cohort * layout.groups + _group(layout, person.sex, person, spell)) * (
                layout.years + 2
            )
            _add_from(differences, row, birthday, spell.start, 1)
            _add_from(differences, row, birthday, spell.end + (spell.event == Event.END.value), -1)


@kernel
def accumulate(layout: Layout, differences: Array, persons: Ints, lived: Ints) -> None:
    """Persons on each 1 January, and the time that they live, by [group, year, band]."""
    for cohort in range(layout.cohorts):
        born = cohort - layout.oldest if layout.cohorts > 1 else -1
        for group in range(layout.groups):
            row = (cohort * layout.groups + group) * (layout.years + 2)
            present = birthdays = 0
            for year in range(max(born, 0), layout.years + 1):
                change, during = at(differences, row + year), at(differences, row + year + 1)
                present += change.persons
                birthdays += change.birthdays
                young, old = layout.band_of[max(year - born - 1, 0)], layout.band_of[year - born]
                persons[group, year, young] += present
                lived[group, year, young] += birthdays + during.before
                lived[group, year, old] += present * UNITS_PER_YEAR - birthdays + during.after
