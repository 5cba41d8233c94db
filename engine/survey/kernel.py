"""Simulate a shard of founders, with their newborns, and interview them."""

from typing import NamedTuple

from engine.arrays import Floats, Ints
from engine.jit import inline, kernel, subroutine
from engine.samplers import gamma
from engine.streams import Word, child_identity, process_id, uniforms
from engine.survey.episodes import Episodes, draw_episodes
from engine.survey.interviews import Source, Tallies, interview_person
from engine.survey.lives import Person, death_day, draw_births
from engine.survey.rates import NEVER, Hospital, Sex, Survey, Vital

LIFE = process_id("survey.life")
TRAITS = process_id("survey.traits")


class Rates(NamedTuple):
    vital: Vital
    hospital: Hospital
    survey: Survey
    gamma_tables: Floats  # (sex, age, knot); no knots when risk is by subgroup
    # (sex, age, subgroup, death or admission or birth): first draws above these lead to nothing.
    uneventful_above: Floats


class Scratch(NamedTuple):
    birth_days: Ints
    no_births: Ints
    episodes: Episodes


@inline
def _person(rates: Rates, key: Word, identity: int, sex: int, band: int, born: int) -> Person:
    """A founder if `born` is 0. Their subgroups are equal, as in the paper; newborns draw one."""
    vital, subgroups = rates.vital, rates.hospital.admission_per_day.shape[2]
    has_gamma, ages = rates.gamma_tables.shape[2] > 0, vital.band_end_days[band] < NEVER
    subgroup, frailty = identity % subgroups, 1.0
    if born or has_gamma or ages:
        risk_luck, age_luck, sex_luck, _ = uniforms(key, identity, TRAITS, 0)
        if born:
            sex = Sex.MALE.value if sex_luck < vital.share_of_boys else Sex.FEMALE.value
            subgroup = int(risk_luck * subgroups)
        elif ages:
            start = vital.band_start_days[band]
            born = -start - int(age_luck * (vital.band_end_days[band] - start))
        if has_gamma:
            frailty = gamma(risk_luck, rates.gamma_tables[sex, band])
    return Person(identity, sex, band, born, subgroup, frailty, NEVER)


@subroutine
def _live(
    rates: Rates,
    key: Word,
    who: tuple[int, int, int, int],
    scratch: Scratch,
    tallies: Tallies,
) -> int:
    """One life and its interviews. Returns how many births it left in the scratch."""
    vital, unborn = rates.vital, _person(rates, key, *who)
    death_luck, admission_luck, birth_luck, gap_luck = uniforms(key, unborn.identity, LIFE, 0)
    person = Person(*unborn[:-1], death_day(vital, unborn, death_luck))
    births, birth_days = 0, scratch.no_births
    if person.sex == Sex.FEMALE and person.born <= 0:
        birth_days = scratch.birth_days
        births = draw_births(vital, key, person, birth_luck, gap_luck, birth_days)
    count = draw_episodes(
        vital, rates.hospital, key, person, admission_luck, birth_days, scratch.episodes
    )
    interview_person(vital, rates.survey, key, person, scratch.episodes, count, tallies)
    return births


@inline
def _uneventful(key: Word, founder: int, above: Floats) -> bool:
    """Thresholds rise with their uniforms, so these ones outlast all the hazard that there is."""
    death_luck, admission_luck, birth_luck, _ = uniforms(key, founder, LIFE, 0)
    return (death_luck > above[0]) & (admission_luck > above[1]) & (birth_luck > above[2])


@kernel
def simulate(
    rates: Rates, key: Word, start: int, stop: int, scratch: Scratch, tallies: Tallies
) -> None:
    edges, (_, bands, subgroups, _) = rates.vital.group_edges, rates.uneventful_above.shape
    for group in range(len(edges) - 1):
        sex, band = divmod(group, bands)
        first, quiet = max(start, edges[group]), 0
        subgroup = first % subgroups
        for founder in range(first, min(stop, edges[group + 1])):
            if _uneventful(key, founder, rates.uneventful_above[sex, band, subgroup]):
                quiet += 1
            else:
                for birth in range(_live(rates, key, (founder, sex, band, 0), scratch, tallies)):
                    child = (child_identity(founder, birth), 0, 0, scratch.birth_days[birth])
                    _live(rates, key, child, scratch, tallies)
            subgroup = subgroup + 1 if subgroup + 1 < subgroups else 0
        tallies.persons[Source.PERFECT.value, group] += quiet * rates.survey.interviews
