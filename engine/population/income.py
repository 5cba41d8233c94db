"""Households and family income, which cut a person's spells.

Income is worked out afresh at the start of each year and at each change in a person's life.
"""

from typing import Any

import numpy as np

from engine.arrays import Array, Floats
from engine.elementary import exp
from engine.jit import inline, kernel, subroutine
from engine.population.hazards import at, tick_of
from engine.population.income_table import Incomes
from engine.population.lives import ADULT_AGE, NEVER, TICK, Event, Household, Lives, Marital, Sex
from engine.samplers import category, normal
from engine.streams import Word, process_id, uniforms

INCOME = process_id("population.income")
_HOUSEHOLDS = len(Household)


@kernel
def recall_households(
    mothers: Floats, key: Word, persons: Array, roll: Array, pasts: Array
) -> None:
    """Each person's deviate, and the household of each child who was not born in the run."""
    for index in range(len(persons)):
        person, past = persons[index], pasts[index]
        for_deviate, for_mother, for_age, _ = uniforms(key, person.identity, INCOME, 0)
        given = roll[person.row].income_deviate if person.row >= 0 else np.nan
        past.income_deviate = normal(for_deviate) if np.isnan(given) else given
        if person.entry == Event.BORN.value or person.entered - person.born >= ADULT_AGE:
            continue
        if person.row >= 0 and not np.isnan(
            roll[person.row].household + roll[person.row].head_born
        ):
            person.household, person.head_born = (
                roll[person.row].household,
                roll[person.row].head_born,
            )
        else:
            mother = category(for_mother, mothers[person.segment])
            person.household = (
                Household.FEMALE_HEAD.value if mother % 2 else Household.HUSBAND_WIFE.value
            )
            person.head_born = tick_of(person.born - mother // 2 - for_age)


@subroutine
def _minors(children: Array, time: float) -> tuple[bool, float]:
    """Whether any child is alive and under age, and the next time at which that may change."""
    found, change = False, NEVER
    for index in range(len(children)):
        born, gone = (
            children[index].time,
            min(children[index].time + ADULT_AGE, children[index].dies),
        )
        found |= born <= time < gone
        if gone > time:
            change = min(change, born if born > time else gone)
    return found, change


@inline
def household_at(
    person: Any, spell: Any, time: float, earlier: Array, births: Array
) -> tuple[int, float, float]:
    """The type of household, when its head was born, and until when both surely hold."""
    male = person.sex == Sex.MALE.value
    if spell.marital_status == Marital.MARRIED.value:
        return Household.HUSBAND_WIFE.value, person.born if male else spell.spouse_born, NEVER
    if spell.marital_status == Marital.SINGLE.value and time < person.born + ADULT_AGE:
        return np.int64(person.household), person.head_born, person.born + ADULT_AGE
    if male or spell.marital_status == Marital.SINGLE.value:
        alone = Household.UNRELATED_MALE.value if male else Household.UNRELATED_FEMALE.value
        return alone, person.born, NEVER
    (older, first), (younger, second) = _minors(earlier, time), _minors(births, time)
    kind = Household.FEMALE_HEAD.value if older or younger else Household.UNRELATED_FEMALE.value
    return kind, person.born, min(first, second)


@inline
def log_income(
    incomes: Incomes, group: int, head_born: float, time: float, deviate: float
) -> float:
    years, bands = incomes.years, incomes.bands
    band = at(incomes.band_of, min(int(time - head_born), len(incomes.band_of) - 1))
    median = at(incomes.log_median, (group * years + int(time)) * bands + band)
    return median + at(incomes.spread, group * bands + band) * deviate


@inline
def _group(incomes: Incomes, person: Any, spell: Any, household: int) -> int:
    return (
        np.int64(person.segment) * incomes.residences + spell.residence
    ) * _HOUSEHOLDS + household


@inline
def _bracket(incomes: Incomes, income: float) -> int:
    bracket = 0
    for edge in range(1, len(incomes.log_edges) - 1):
        bracket += incomes.log_edges[edge] <= income
    return bracket


@inline
def _next_bracket_change(
    incomes: Incomes,
    group: int,
    head_born: float,
    deviate: float,
    bracket: int,
    time: float,
    stop: float,
) -> float:
    low, high = incomes.log_edges[bracket], incomes.log_edges[bracket + 1]
    new_year = np.floor(time) + 1 + TICK / 2
    while new_year < stop:
        income = log_income(incomes, group, head_born, new_year, deviate)
        if income < low or income >= high:
            return new_year
        new_year += 1
    return stop


@kernel
def earn(
    incomes: Incomes, lives: Lives, pasts: Array, earlier: Array, cut: Array, last_incomes: Floats
) -> int:
    """Write the new spells to `cut`, and return how many they are, even if it holds fewer."""
    count, last = 0, len(cut) - 1
    for index in range(len(lives.persons)):
        person, past = lives.persons[index], pasts[index]
        before = earlier[past.first_child : past.child_stop]
        births = lives.births[person.first_birth : person.birth_stop]
        old, person.first_spell = person.first_spell, count
        time, fresh, group, head_born = person.entered, True, 0, 0.0
        while old < person.spell_stop:
            whole = lives.spells[old]
            household, head_born, until = household_at(person, whole, time, before, births)
            group = _group(incomes, person, whole, household)
            bracket = _bracket(
                incomes, log_income(incomes, group, head_born, time, past.income_deviate)
            )
            spell = cut[min(max(count - 1, 0), last)]
            if fresh or household != spell.household or bracket != spell.income:
                if not fresh:
                    same = household == spell.household
                    spell.end, spell.event = (
                        time,
                        Event.INCOME_CHANGE.value if same else Event.HOUSEHOLD_CHANGE.value,
                    )
                cut[min(count, last)] = whole
                spell = cut[min(count, last)]
                spell.start, spell.household, spell.income = time, household, bracket
                count += 1
            stop = min(until, whole.end)
            time = _next_bracket_change(
                incomes, group, head_born, past.income_deviate, bracket, time, stop
            )
            fresh = time >= whole.end
            old += fresh
        person.spell_stop = count
        final = cut[min(count - 1, last)]
        reckoned = max(final.start, np.floor(final.end - TICK / 2) + TICK / 2)
        last_incomes[index] = exp(
            log_income(incomes, group, head_born, reckoned, past.income_deviate)
        )
    return count
