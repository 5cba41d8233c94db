"""What each interview finds of one person's episodes."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.jit import inline
from engine.samplers import normal
from engine.streams import Word, process_id, uniforms
from engine.survey.calendar import PERIOD_DAYS
from engine.survey.episodes import Episodes
from engine.survey.lives import Person, band_on
from engine.survey.rates import Kind, Survey, Vital

RESPONSE = process_id("survey.response")
MOST_INTERVIEWS = 128


class Source(IntEnum):
    """The view `all` is the perfect interview plus the deceased."""

    REPORTED = 0
    PERFECT = 1
    DECEASED = 2


class Tallies(NamedTuple):
    """Sums over the interviews. A group is one sex and age."""

    discharges: Ints  # (source, group, type, stay class, period)
    hospital_days: Ints  # (source, group, type, period)
    days_in_period: Ints  # (source, group, type, period)
    not_recalled: Ints  # (group, type, period)
    incomplete: Ints  # (group, type)
    by_episodes: Ints  # (all or nondelivery, source, group, episodes), but for 0 episodes
    by_interview: Ints  # (source, interview)
    persons: Ints  # (source, group), but for the reported, who are the perfect
    part_year: Ints  # of those, the ones born or dead within the window


class Stay(NamedTuple):
    type: int
    stay_class: int  # always of the actual length
    days: int
    days_ago: int  # of the discharge


@inline
def _period(days_ago: int) -> int:
    return np.int64(np.uint64(days_ago - 1) // np.uint64(PERIOD_DAYS))  # type: ignore[return-value]


@inline
def _tally(tallies: Tallies, source: int, group: int, stay: Stay) -> None:
    period = _period(stay.days_ago)
    tallies.discharges[source, group, stay.type, stay.stay_class, period] += 1
    tallies.hospital_days[source, group, stay.type, period] += stay.days
    oldest = tallies.days_in_period.shape[-1] - 1
    left, room = stay.days, PERIOD_DAYS * (period + 1) - stay.days_ago
    while left > room and period < oldest:
        tallies.days_in_period[source, group, stay.type, period] += room
        left, room, period = left - room, PERIOD_DAYS, period + 1
    tallies.days_in_period[source, group, stay.type, period] += left


@inline
def _as_reported(
    survey: Survey, stay: Stay, shift_luck: float, date_luck: float, stay_luck: float
) -> Stay:
    """The paper's steps 6 to 10."""
    # One uniform decides both shifts: its place within the first outcome is uniform again.
    later = shift_luck < survey.date_shift_chance
    within = shift_luck if later else 1 - shift_luck
    width = survey.date_shift_chance if later else 1 - survey.date_shift_chance
    longer = within < width * survey.stay_shift_chance
    date_spread = survey.date_error_days * (_period(stay.days_ago + stay.days) + 1)
    date_error = later * survey.date_shift_days + int(np.rint(date_spread * normal(date_luck)))
    stay_error = int(np.rint(survey.stay_error_days * normal(stay_luck)))
    days = max(1, stay.days + longer * survey.stay_shift_days + stay_error)
    days_ago = max(1, stay.days_ago + stay.days - date_error - days)
    return Stay(stay.type, stay.stay_class, days, days_ago)


@inline
def _tally_person(
    tallies: Tallies, source: int, group: int, interview: int, episodes: int, deliveries: int
) -> None:
    most = tallies.by_episodes.shape[-1] - 1
    tallies.by_episodes[0, source, group, min(episodes, most)] += 1
    tallies.by_episodes[1, source, group, min(episodes - deliveries, most)] += 1
    tallies.by_interview[source, interview] += episodes


@inline
def _interview(
    survey: Survey,
    key: Word,
    person: Person,
    episodes: Episodes,
    count: int,
    interview: int,
    source: int,
    group: int,
    tallies: Tallies,
) -> None:
    today = survey.first_day + PERIOD_DAYS * interview
    actual = actual_deliveries = reported = reported_deliveries = 0
    for episode in range(count):
        admitted, discharged = episodes.admitted[episode], episodes.discharged[episode]
        type, days = episodes.type[episode], discharged - admitted
        stay = Stay(type, survey.stay_class[days], days, today - discharged)
        if stay.days_ago < 1:
            tallies.incomplete[group, type] += admitted < today and source == Source.PERFECT
            continue
        in_window = stay.days_ago <= survey.recall_days
        if in_window:
            _tally(tallies, source, group, stay)
            actual, actual_deliveries = actual + 1, actual_deliveries + (type == Kind.DELIVERY)
        if source == Source.DECEASED or stay.days_ago > survey.look_back_days:
            continue
        luck = uniforms(key, person.identity, RESPONSE, MOST_INTERVIEWS * episode + interview)
        if luck[0] < survey.not_reported[type, stay.stay_class, stay.days_ago]:
            if in_window:
                tallies.not_recalled[group, type, _period(stay.days_ago)] += 1
            continue
        told = _as_reported(survey, stay, luck[1], luck[2], luck[3])
        if told.days_ago <= survey.recall_days:
            _tally(tallies, Source.REPORTED.value, group, told)
            reported += 1
            reported_deliveries += type == Kind.DELIVERY
    if actual + reported:
        _tally_person(tallies, source, group, interview, actual, actual_deliveries)
        _tally_person(
            tallies, Source.REPORTED.value, group, interview, reported, reported_deliveries
        )


@inline
def interview_person(
    vital: Vital,
    survey: Survey,
    key: Word,
    person: Person,
    episodes: Episodes,
    count: int,
    tallies: Tallies,
) -> None:
    """People are tabulated by their age at the interview, or at death."""
    for interview in range(survey.interviews):
        today = survey.first_day + PERIOD_DAYS * interview
        window_opens = today - survey.recall_days
        if person.born >= today or person.dies < window_opens:
            continue
        dead = person.dies < today
        source = Source.DECEASED.value if dead else Source.PERFECT.value
        band, _ = band_on(vital, person, min(today, person.dies))
        group = person.sex * len(vital.band_end_days) + band
        tallies.persons[source, group] += 1
        tallies.part_year[source, group] += dead or person.born >= window_opens
        _interview(survey, key, person, episodes, count, interview, source, group, tallies)
