"""Marriage, divorce, widowhood and death, as competing risks.

The threshold of death is kept for life, and spent at the rate of each status in turn. Each
marriage has its own thresholds, for the wedding, the divorce and the spouse's death.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Array, Floats
from engine.jit import inline, kernel, subroutine
from engine.population.block import Scratch, draw
from engine.population.couples import AgeMatch, Couples
from engine.population.exits import DEATH, leave, open_spell
from engine.population.hazards import Hazard, hazard_of, lifeline, passage, spent, tick_of, whole
from engine.population.lives import NEVER, TICK, Event, Lives, Marital
from engine.population.marital_course import MaritalPast
from engine.population.rates import Rates
from engine.samplers import category, exponential
from engine.streams import Word, process_id, uniforms

WEDDING = process_id("population.marriage")
PARTING = process_id("population.parting")
MARITAL_PAST = process_id("population.marital_past")


class Marriage(NamedTuple):
    mortality: Hazard
    wedding: Hazard
    divorce: Hazard
    divorce_by_duration: bool
    couples: Couples
    years: float


def marriage_of(rates: Rates, mortality: Hazard, couples: Couples) -> Marriage:
    oldest, years = rates.scope.oldest, float(len(rates.scope.years))
    wedding, divorce = hazard_of(rates.marriage, oldest), hazard_of(rates.divorce, oldest)
    return Marriage(mortality, wedding, divorce, rates.divorce_by_duration, couples, years)


@subroutine
def partner_born(
    match: AgeMatch, person: Any, time: float, remarriage: bool, chance: float
) -> float:
    """The partner's band comes from the joint table, and the age is even within it."""
    if len(match.edges) == 0:
        return person.born
    band = match.band_of[person.sex, int(time - person.born)]
    shares = match.cumulative[person.segment, int(remarriage), person.sex, band]
    other = category(chance, shares)
    below = shares[other - 1] if other else 0.0
    youngest, oldest = match.edges[person.sex, other], match.edges[person.sex, other + 1]
    return tick_of(
        time - youngest - (oldest - youngest) * (chance - below) / (shares[other] - below)
    )


@subroutine
def onset(past: MaritalPast, person: Any, status: int, time: float, chance: float) -> float:
    """When the status that a person had at some time began."""
    age = time - person.born
    shares = past.onset[person.segment, person.sex, status, int(age)]
    low, high = -1, int(age)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if shares[middle] <= chance else (low, middle)
    below = shares[low] if high else 0.0
    within = (chance - below) / (shares[high] - below) * min(age - high, 1.0)
    return max(min(tick_of(person.born + high + within), tick_of(time - TICK)), person.born)


@inline
def status_before_wedding(past: MaritalPast, person: Any, wedding: float, chance: float) -> int:
    age = max(int(wedding - person.born), 0)
    return category(chance, past.married_from[person.segment, person.sex, age])


@kernel
def recall_marriages(
    course: MaritalPast, couples: Couples, key: Word, persons: Array, roll: Array, pasts: Array
) -> None:
    """The date of each person's status on entry, and the spouse's date of birth."""
    for index in range(len(persons)):
        person, past = persons[index], pasts[index]
        past.marital_since, past.spouse_born = person.born, np.nan
        if person.marital_status == Marital.SINGLE.value:
            continue
        when, before, how_old, _ = uniforms(key, person.identity, MARITAL_PAST, 0)
        since = roll[person.row].marital_since if person.row >= 0 else np.nan
        if np.isnan(since):
            since = onset(course, person, whole(person.marital_status), person.entered, when)
        past.marital_since = since
        if person.marital_status != Marital.MARRIED.value:
            continue
        if person.row >= 0 and not np.isnan(roll[person.row].spouse_born):
            past.spouse_born = roll[person.row].spouse_born
        elif len(couples.at_start.edges):
            past.spouse_born = partner_born(
                couples.at_start, person, person.entered, False, how_old
            )
        else:
            again = status_before_wedding(course, person, since, before) != Marital.SINGLE.value
            past.spouse_born = partner_born(
                couples.weddings, person, max(since, person.born), again, how_old
            )


@inline
def _parting(
    marriage: Marriage, key: Word, person: Any, spell: Any, since: float, order: int, stop: float
) -> tuple[float, int]:
    """When and how a marriage ends, if nothing else ends it first."""
    for_divorce, for_death, _, _ = uniforms(key, person.identity, PARTING, order)
    clock_began = since if marriage.divorce_by_duration else person.born
    line = lifeline(marriage.divorce, person.segment, person.sex, 0, clock_began)
    divorce = passage(marriage.divorce, line, spell.start, stop, exponential(for_divorce))
    line = lifeline(
        marriage.mortality,
        person.segment,
        1 - whole(person.sex),
        Marital.MARRIED.value,
        spell.spouse_born,
    )
    death = passage(
        marriage.mortality, line, spell.start, min(divorce, stop), exponential(for_death)
    )
    return (death, Event.WIDOWHOOD.value) if death < divorce else (divorce, Event.DIVORCE.value)


@inline
def _wed(couples: Couples, person: Any, spell: Any, for_status: float, for_age: float) -> None:
    """Turn a spell that starts at a wedding into the married one."""
    age = int(spell.start - person.born)
    own = spell.marital_status
    spell.spouse_was = category(for_status, couples.status[person.segment, person.sex, own, age])
    again = own != Marital.SINGLE.value or spell.spouse_was != Marital.SINGLE.value
    spell.spouse_born = partner_born(couples.weddings, person, spell.start, again, for_age)
    spell.marital_status = Marital.MARRIED.value


@inline
def _live(
    marriage: Marriage, key: Word, person: Any, past: Any, life: float, emigrates: float,
    spells: Array, count: int,
) -> int:  # fmt: skip
    """Add one person's spells to the first `count`, and return the new count."""
    stop, since, weddings = min(emigrates, marriage.years), past.marital_since, 0
    spell = spells[min(count, len(spells) - 1)]
    open_spell(spell, person)
    spell.spouse_born = past.spouse_born
    while True:
        count += 1
        for_status = for_age = 0.0
        if spell.marital_status == Marital.MARRIED.value:
            change, event = _parting(marriage, key, person, spell, since, weddings, stop)
        else:
            for_time, for_status, for_age, _ = uniforms(key, person.identity, WEDDING, weddings)
            line = lifeline(
                marriage.wedding, person.segment, person.sex, spell.marital_status, person.born
            )
            change = passage(marriage.wedding, line, spell.start, stop, exponential(for_time))
            event = Event.MARRIAGE.value
        line = lifeline(
            marriage.mortality, person.segment, person.sex, spell.marital_status, person.born
        )
        change = change if change < stop else NEVER
        dies = passage(marriage.mortality, line, spell.start, min(change, marriage.years + 1), life)
        if dies < NEVER or change == NEVER:
            leave(person, dies, emigrates, marriage.years)
            spell.end, spell.event = person.left, person.exit
            return count
        life -= spent(marriage.mortality, line, spell.start, change)
        spell.end, spell.event = change, event
        spells[min(count, len(spells) - 1)] = spell
        spell = spells[min(count, len(spells) - 1)]
        spell.start = since = change
        if event == Event.MARRIAGE.value:
            _wed(marriage.couples, person, spell, for_status, for_age)
            weddings += 1
        else:
            widowed = event == Event.WIDOWHOOD.value
            spell.marital_status = Marital.WIDOWED.value if widowed else Marital.DIVORCED.value


@kernel
def live_marrying(
    marriage: Marriage, key: Word, lives: Lives, pasts: Array, departures: Floats, scratch: Scratch
) -> int:
    """Fill `lives.spells`, and return how many they are. More than it holds means none is right."""
    persons, count = lives.persons, 0
    for index in range(len(persons)):
        scratch.identities[index] = persons[index].identity
    draw(key, DEATH, 0, len(persons), scratch)
    for index in range(len(persons)):
        person, life = persons[index], scratch.thresholds[index]
        person.first_spell = count
        count = _live(
            marriage, key, person, pasts[index], life, departures[index], lives.spells, count
        )
        person.spell_stop = count
        person.first_birth = person.birth_stop = 0
    return count
