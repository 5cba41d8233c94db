"""The last year of life: its daily risks, and the admissions and days that they add up to."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.declarations import ParameterError
from engine.hospital.base_year import BaseYear
from engine.hospital.grid import Grid, open_ended
from engine.hospital.lognormal import mean_within
from engine.model import Parameters

LAST_DAYS = 365
_DAYS_LEFT = np.arange(LAST_DAYS) + 0.5


class LastYearUse(NamedTuple):
    """For each person-year of the base year."""

    share: Floats  # that lies within a last year of life
    admissions: Floats
    days: Floats


def daily_hazards(parameters: Parameters, grid: Grid) -> Floats:
    """By age at death, sex and whole days left to live."""
    risk = open_ended(parameters.last_year_admission_risk, "days_to_death")
    labels = {dim: grid.labels[dim] for dim in ("age", "sex")}
    return -np.log1p(-risk.on(**labels, days_to_death=range(LAST_DAYS)))


def require_stays(parameters: Parameters) -> None:
    names = ("last_year_admission_risk", "last_year_stay_days")
    for given, other in (names, names[::-1]):
        if parameters[given] is not None and parameters[other] is None:
            raise ParameterError(given, f"needs {other}.", "Give both or neither.")


def last_year_use(parameters: Parameters, base: BaseYear, stay_scale: Floats) -> LastYearUse:
    """`stay_scale` varies by year, age and sex at most."""
    grid, ages = base.grid, base.age_groups
    mean = grid.spread(parameters.last_year_stay_days) * stay_scale
    sd_log = grid.spread(parameters.last_year_stay_sd_log)
    shape = (len(mean), grid.size("age"), grid.size("sex"))
    mean, sd_log = (np.broadcast_to(v.reshape(v.shape[:3]), shape) for v in (mean, sd_log))
    admitted, days_each = _for_one_death(daily_hazards(parameters, grid), mean, sd_log)

    share, admissions, days = np.zeros(()), np.zeros(()), np.zeros(())
    for birthdays, deaths in enumerate(_deaths_ahead(base)):
        at_death = ages[np.minimum(np.arange(len(ages)) + birthdays, len(ages) - 1)]
        share = share + deaths.mean(-1)
        admissions = admissions + np.einsum("asgd,yasd->yasg", deaths, admitted[:, at_death])
        days_by_day = admitted[:, at_death] * days_each[:, ages]
        days = days + np.einsum("asgd,yasd->yasg", deaths, days_by_day)
    return LastYearUse(*map(base.per_person_year, (share, admissions, days)))


def _deaths_ahead(base: BaseYear) -> tuple[Floats, Floats]:
    """Deaths a year that lie so many days ahead of the base year's persons, by their age now.

    First those that come before the next birthday, then those after it.
    """
    ahead = _DAYS_LEFT / LAST_DAYS  # also the chance that a birthday, or a new year, comes first
    rate = base.death_rate[..., None] * (1 - ahead) + base.next_death_rate[..., None] * ahead
    older = np.concatenate([rate[1:], rate[-1:]])
    persons = base.person_years[..., None]
    return (
        persons * (1 - ahead) * rate * np.exp(-rate * ahead),
        persons * ahead * older * np.exp(-(rate + older) / 2 * ahead),
    )


def _for_one_death(hazards: Floats, mean_days: Floats, sd_log: Floats) -> tuple[Floats, Floats]:
    """By days left to live: the expected admissions, and the days in hospital that each brings."""
    days_each = mean_within(_DAYS_LEFT, mean_days[..., None], sd_log[..., None])
    still_in = np.diff(days_each, prepend=0)  # so many days after admission
    admitted = np.zeros_like(days_each)
    for left in reversed(range(LAST_DAYS)):
        earlier, since = admitted[..., left + 1 :], still_in[..., 1 : LAST_DAYS - left]
        out = 1 - np.einsum("...d,...d", earlier, since)
        admitted[..., left] = hazards[..., left] * out / (1 + hazards[..., left] * still_in[..., 0])
    return admitted, days_each
