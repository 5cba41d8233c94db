"""What women bring with them, a history of births, and what becomes of their children.

The past is lived by the first year's rates: marital status backwards from the present one, and
then births forwards through it.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Array
from engine.jit import inline, kernel, subroutine
from engine.population.birth_gap import BirthRates
from engine.population.fertility import Fertility, recent_birth
from engine.population.hazards import (
    NO_HAZARD,
    Hazard,
    at,
    lifeline,
    lifetime_hazard,
    passage,
    spent,
    tick_of,
    whole,
)
from engine.population.lives import (
    ADULT_AGE,
    BIRTH_GAP_YEARS,
    NEVER,
    TICK,
    Event,
    Lives,
    Marital,
    Sex,
    record,
)
from engine.population.marital_course import MaritalPast
from engine.population.marriage import MARITAL_PAST, onset, status_before_wedding
from engine.population.rates import Rates
from engine.samplers import exponential
from engine.streams import Word, process_id, uniform, uniforms

EARLIER_BIRTH = process_id("population.earlier_birth")
CHILD_DEATH = process_id("population.child_death")

LONGEST_PATH = 32
STAGE = record(since_age=np.float64, marital_status=np.int64)
_USUAL_AGE_AT_LAST_BIRTH = 30.0


class Families(NamedTuple):
    fertility: Fertility
    mortality: Hazard
    past_fertility: Hazard  # these two run by age
    past_mortality: Hazard
    course: MaritalPast
    share_of_boys: float


def families_of(
    rates: Rates,
    births: BirthRates | None,
    fertility: Fertility,
    course: MaritalPast,
    mortality: Hazard,
) -> Families:
    past_fertility = lifetime_hazard(births.hazard) if births else NO_HAZARD
    past_mortality, boys = lifetime_hazard(rates.mortality), float(rates.share_of_boys[:, 0].mean())
    return Families(fertility, mortality, past_fertility, past_mortality, course, boys)


@subroutine
def _trace_marital_path(course: MaritalPast, key: Word, person: Any, past: Any, path: Array) -> int:
    """A person's statuses before entry, the latest first. Returns how many."""
    status, since, stages = whole(person.marital_status), past.marital_since, 0
    while status != Marital.SINGLE.value and stages < len(path) - 1:
        path[stages].since_age, path[stages].marital_status = since - person.born, status
        _, before, _, when = uniforms(key, person.identity, MARITAL_PAST, stages)
        if status == Marital.MARRIED.value:
            past.marriages += 1
            status = status_before_wedding(course, person, since, before)
        else:
            status = Marital.MARRIED.value
        if status != Marital.SINGLE.value:
            since = onset(course, person, status, since, when)
        stages += 1
    path[stages].since_age, path[stages].marital_status = 0.0, Marital.SINGLE.value
    return stages + 1


@inline
def _note_birth(past: Any, time: float, births: Array) -> Any:
    birth = births[min(past.child_stop, len(births) - 1)]
    birth.time, birth.dies, past.last_birth = time, np.nan, time
    past.child_stop += 1
    past.parity += 1
    return birth


@subroutine
def _live_past_births(
    hazard: Hazard, key: Word, person: Any, past: Any, path: Array, until_age: float, births: Array
) -> None:
    age, stage = 0.0, len(path) - 1
    threshold = exponential(uniform(key, person.identity, EARLIER_BIRTH, 0))
    while age < until_age:
        stop = min(path[stage - 1].since_age, until_age) if stage else until_age
        parity = min(past.parity, hazard.sexes - 1)
        line = lifeline(hazard, person.segment, parity, path[stage].marital_status, 0.0)
        birth = passage(hazard, line, age, stop, threshold) if age < stop else NEVER
        if birth < NEVER:
            _note_birth(past, tick_of(person.born + birth - TICK / 2), births)
            threshold = exponential(uniform(key, person.identity, EARLIER_BIRTH, past.parity))
            age = birth + BIRTH_GAP_YEARS
        else:
            threshold -= spent(hazard, line, min(age, stop), stop)
            age, stage = max(age, stop), stage - 1


@subroutine
def _take_given_births(person: Any, given: Any, recent: float, past: Any, births: Array) -> None:
    """Only the last birth has a date. The rest are spread over her adult life, the dead first."""
    last = given.last_birth
    if np.isnan(last):
        usual = min(person.born + _USUAL_AGE_AT_LAST_BIRTH, tick_of(-BIRTH_GAP_YEARS))
        last = recent if recent > -NEVER else usual
    parity = 1 if np.isnan(given.parity) else int(given.parity)
    spacing = max((last - person.born - ADULT_AGE) / max(parity, 1), BIRTH_GAP_YEARS)
    for later in range(parity - 1, -1, -1):
        birth = _note_birth(past, tick_of(last - later * spacing), births)
        if not np.isnan(given.living_children):
            birth.dies = NEVER if later < given.living_children else birth.time


@inline
def _recall_womans_births(
    families: Families, key: Word, person: Any, roll: Array, past: Any, path: Array, births: Array
) -> None:
    hazard, until = families.past_fertility, person.entered
    recent = recent_birth(families.fertility, key, person) if hazard.years else -NEVER
    if person.row >= 0:
        given = roll[person.row]
        if not (np.isnan(given.parity) and np.isnan(given.last_birth)):
            _take_given_births(person, given, recent, past, births)
            return
    # Where parity does not matter, a run draws only the recent birth. A history must fit that.
    by_parity = hazard.sexes > 1
    if not by_parity:
        until = (recent if recent > -NEVER else until) - BIRTH_GAP_YEARS
    if hazard.years:
        _live_past_births(hazard, key, person, past, path, until - person.born, births)
    if recent > -NEVER and not by_parity:
        _note_birth(past, recent, births)


@inline
def _heads_a_household(lives: Lives, person: Any) -> bool:
    """Whether a woman is ever widowed or divorced, when her children decide her household."""
    found = False
    for index in range(person.first_spell, person.spell_stop):
        found |= at(lives.spells, index).marital_status >= Marital.WIDOWED.value
    return found and person.sex == Sex.FEMALE.value


@inline
def _past_has_effect(families: Families, lives: Lives, person: Any) -> bool:
    age, fertility = person.entered - person.born, families.fertility
    if person.sex != Sex.FEMALE.value:
        return False
    if age < fertility.oldest:
        return True
    may_have_minors = age < fertility.oldest + ADULT_AGE or person.row >= 0
    return may_have_minors and _heads_a_household(lives, person)


@kernel
def recall_births(
    families: Families, key: Word, lives: Lives, roll: Array, pasts: Array, path: Array,
    births: Array, everyone: bool,
) -> int:  # fmt: skip
    """Fill in persons' pasts, and return how many births they hold, even if those do not fit."""
    count = 0
    for index in range(len(lives.persons)):
        person, past = lives.persons[index], pasts[index]
        past.first_child = past.child_stop = count
        past.parity, past.marriages, past.last_birth = 0, 0, -NEVER
        if person.entry == Event.BORN.value:
            continue
        if everyone or _past_has_effect(families, lives, person):
            stages = _trace_marital_path(families.course, key, person, past, path)
            if person.row >= 0 and not np.isnan(roll[person.row].marriages):
                past.marriages = roll[person.row].marriages
            if person.sex == Sex.FEMALE.value:
                _recall_womans_births(families, key, person, roll, past, path[:stages], births)
            count = past.child_stop
    return count


@inline
def _follow_child(families: Families, mother: Any, birth: Any, chance: float) -> None:
    """Before the mother's entry by the first year's rates, unless her file says who is alive."""
    threshold, start = exponential(chance), max(birth.time, mother.entered)
    if np.isnan(birth.dies):
        line = lifeline(families.past_mortality, mother.segment, birth.sex, 0, 0.0)
        age = start - birth.time
        died_at = passage(families.past_mortality, line, 0.0, age, threshold)
        birth.dies = NEVER if died_at == NEVER else min(birth.time + died_at, start - TICK)
        threshold -= spent(families.past_mortality, line, 0.0, age)
    if birth.dies == NEVER:
        line = lifeline(families.mortality, mother.segment, birth.sex, 0, birth.time)
        birth.dies = passage(families.mortality, line, start, mother.left, threshold)


@kernel
def follow_children(
    families: Families, key: Word, lives: Lives, pasts: Array, earlier: Array, everyone: bool
) -> None:
    """Set when each child dies. Households need only the children of some women."""
    for index in range(len(lives.persons)):
        mother, past = lives.persons[index], pasts[index]
        if not (everyone or _heads_a_household(lives, mother)):
            continue
        for order in range(past.child_stop - past.first_child):
            birth = earlier[past.first_child + order]
            for_death, for_sex, _, _ = uniforms(key, mother.identity, CHILD_DEATH, order)
            birth.mother, birth.sex = index, for_sex < families.share_of_boys
            _follow_child(families, mother, birth, for_death)
        for order in range(mother.birth_stop - mother.first_birth):
            birth = lives.births[mother.first_birth + order]
            birth.dies = NEVER
            _follow_child(
                families,
                mother,
                birth,
                uniform(key, mother.identity, CHILD_DEATH, past.parity + order),
            )
