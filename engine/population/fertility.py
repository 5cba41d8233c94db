"""Births, and the newborns who become persons.

The women of a block go through rounds: each round finds the next birth of all who had one in the
round before. So draws and searches are done many at a time.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Array, Floats, Ints
from engine.jit import inline, kernel, subroutine
from engine.population.birth_gap import BirthRates
from engine.population.block import Scratch, draw
from engine.population.hazards import (
    Hazard,
    answer,
    ask,
    at,
    cumulative,
    hazard_of,
    lifeline,
    tick_of,
)
from engine.population.lives import (
    BIRTH_GAP_YEARS,
    NEVER,
    TICK,
    Event,
    Household,
    Lives,
    Marital,
    Sex,
)
from engine.population.rates import Rates
from engine.streams import Word, child_identity, process_id, uniform

CHILDBIRTH = process_id("population.birth")
RECENT_BIRTH = process_id("population.recent_birth")


class Fertility(NamedTuple):
    hazard: Hazard  # with parity in the place of sex
    resting: Floats
    share_of_boys: Floats  # [segment, year]
    youngest: float
    oldest: float


def fertility_of(rates: Rates, births: BirthRates) -> Fertility:
    ages = np.flatnonzero(births.hazard.any(axis=(0, 1, 2, 3)))
    hazard = hazard_of(births.hazard, rates.scope.oldest)
    resting = np.ascontiguousarray(births.resting)
    return Fertility(hazard, resting, rates.share_of_boys, float(ages[0]), ages[-1] + 1.0)


@inline
def recent_birth(fertility: Fertility, key: Word, person: Any) -> float:
    """The time of a birth in the nine months before a woman's entry, or else -NEVER."""
    year, age = int(person.entered), int(person.entered - person.born)
    resting = fertility.resting[person.segment, person.marital_status, year, age]
    if resting == 0:
        return -NEVER
    chance = uniform(key, person.identity, RECENT_BIRTH, 0)
    time = tick_of(person.entered - BIRTH_GAP_YEARS * chance / resting)
    return time if chance < resting else -NEVER


@inline
def _ask_for_birth(
    hazard: Hazard,
    person: Any,
    spells: Array,
    parity: int,
    since: float,
    threshold: float,
    search: Any,
) -> bool:
    """Spend a threshold over a woman's spells. Whether it runs out, as `search` then tells."""
    parity, last = min(parity, hazard.sexes - 1), person.spell_stop - 1
    index = person.first_spell
    while True:
        spell = at(spells, index)
        line = lifeline(hazard, person.segment, parity, spell.marital_status, person.born)
        start = min(max(since, spell.start), spell.end)
        target = cumulative(hazard, line, start) + threshold
        threshold = target - cumulative(hazard, line, spell.end)
        if index == last or threshold < 0:
            ask(search, line, start, target, 0)
            return threshold < 0
        index += 1


@inline
def _women_at_risk(fertility: Fertility, persons: Array, scratch: Scratch) -> int:
    count = 0
    for index in range(len(persons)):
        person = persons[index]
        scratch.active[count] = index
        count += (
            (person.sex == Sex.FEMALE.value)
            & (person.left - person.born > fertility.youngest)
            & (person.entered - person.born < fertility.oldest)
        )
    return count


@kernel
def give_birth(
    fertility: Fertility, key: Word, lives: Lives, pasts: Array, knows_past: bool,
    scratch: Scratch, unsorted: Array,
) -> int:  # fmt: skip
    """Fill `lives.births`, and return how many they are. More than it holds means none is right."""
    persons, searches, active = lives.persons, scratch.searches, scratch.active
    count, total, order = _women_at_risk(fertility, persons, scratch), 0, 0
    if not knows_past:
        for index in active[:count]:
            pasts[index].last_birth = recent_birth(fertility, key, persons[index])
    while count:
        for slot in range(count):
            scratch.identities[slot] = at(persons, active[slot]).identity
        draw(key, CHILDBIRTH, order, count, scratch)
        mothers = 0
        for slot in range(count):
            past, search = at(pasts, active[slot]), at(searches, mothers)
            last = at(unsorted, total - count + slot).time if order else past.last_birth
            parity = order + past.parity if knows_past else order
            gives_birth = _ask_for_birth(
                fertility.hazard, at(persons, active[slot]), lives.spells, parity,
                last + BIRTH_GAP_YEARS, scratch.thresholds[slot], search,
            )  # fmt: skip
            search.who = slot
            mothers += gives_birth
        if total + mothers > len(unsorted):
            return total + mothers
        answer(fertility.hazard, searches[:mothers])
        _deliver(fertility, persons, scratch, unsorted[total : total + mothers])
        count, total, order = mothers, total + mothers, order + 1
    _sort_by_mother(unsorted[:total], lives)
    return total


@subroutine
def _deliver(fertility: Fertility, persons: Array, scratch: Scratch, births: Array) -> None:
    """Record a round's births, and keep their mothers for the next."""
    for index in range(len(births)):
        birth, search = births[index], scratch.searches[index]
        birth.mother = scratch.active[index] = at(scratch.active, search.who)
        mother = at(persons, birth.mother)
        birth.time = min(search.time, tick_of(mother.left - TICK / 2))
        boys = fertility.share_of_boys[mother.segment, int(birth.time)]
        birth.sex = at(scratch.chances, search.who) < boys
        mother.birth_stop += 1


@subroutine
def _sort_by_mother(unsorted: Array, lives: Lives) -> None:
    total = 0
    for index in range(len(lives.persons)):
        person = lives.persons[index]
        person.first_birth = total
        total += person.birth_stop
        person.birth_stop = person.first_birth
    for index in range(len(unsorted)):
        mother = at(lives.persons, unsorted[index].mother)
        lives.births[mother.birth_stop] = unsorted[index]
        mother.birth_stop += 1


@inline
def spell_at(lives: Lives, person: Any, time: float) -> Any:
    """The spell in which an event happens. One that ends at that very time still holds it."""
    index = person.first_spell
    while index < person.spell_stop - 1 and at(lives.spells, index).end < time:
        index += 1
    return at(lives.spells, index)


@kernel
def enter_newborns(lives: Lives, newborns: Array, mothers: Ints, orders: Ints) -> None:
    """A newborn has the mother's segment, residence and household, and no further link to her."""
    for index in range(len(lives.births)):
        birth, child = lives.births[index], newborns[index]
        mother = at(lives.persons, birth.mother)
        spell = spell_at(lives, mother, birth.time)
        mothers[index], orders[index] = mother.identity, index - mother.first_birth
        child.born = child.entered = birth.time
        child.entry, child.sex, child.row = Event.BORN.value, birth.sex, -1
        child.segment, child.residence = mother.segment, spell.residence
        child.marital_status = Marital.SINGLE.value
        married = spell.marital_status == Marital.MARRIED.value
        child.household = Household.HUSBAND_WIFE.value if married else Household.FEMALE_HEAD.value
        child.head_born = spell.spouse_born if married else mother.born
    for index in range(len(lives.births)):  # apart, so that it is vectorised
        mothers[index] = child_identity(mothers[index], orders[index])
    for index in range(len(lives.births)):
        newborns[index].identity = mothers[index]
