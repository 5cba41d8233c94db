"""What a planner reads from one run's midnight census."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.hospital.calendar import MONTHS, WEEKDAYS, Calendar
from engine.model import Parameters


@dataclass(frozen=True)
class BedTargets:
    occupancy: Floats  # by year
    cover_share: float
    capacity: Floats | None  # by year

    @classmethod
    def of(cls, parameters: Parameters, calendar: Calendar) -> "BedTargets":
        capacity, years = parameters.capacity, calendar.years
        beds = None if capacity is None else capacity.on(year=years)
        return cls(parameters.occupancy.on(year=years), parameters.cover_share, beds)


def census_tables(census: Floats, calendar: Calendar, targets: BedTargets) -> dict[str, Floats]:
    years = np.split(census, calendar.first_day[1:-1])
    occupied = np.array([year.mean() for year in years])
    tables = {
        "occupied_beds": occupied,
        "beds": occupied / targets.occupancy,
        "peak_beds": np.array([year.max() for year in years]),
        "beds_to_cover": np.array([_covering(year, targets.cover_share) for year in years]),
        "monthly_census": _means(census, calendar, calendar.month_of_day, len(MONTHS)),
        "weekday_census": _means(census, calendar, calendar.weekday_of_day, len(WEEKDAYS)),
    }
    if targets.capacity is not None:
        excess = [np.maximum(y - beds, 0) for y, beds in zip(years, targets.capacity, strict=True)]
        tables["days_over_capacity"] = np.array([np.count_nonzero(year) for year in excess])
        tables["patient_days_over_capacity"] = np.array([year.sum() for year in excess])
    return tables


def _covering(census: Floats, share: float) -> float:
    return float(np.quantile(census, share, method="inverted_cdf"))


def _means(census: Floats, calendar: Calendar, period_of_day: Ints, periods: int) -> Floats:
    """By year and period; 0 for a period that the run does not reach."""
    group = (calendar.year_of_day * periods + period_of_day)[: len(census)]
    size = len(calendar.years) * periods
    days = np.maximum(np.bincount(group, minlength=size), 1)
    return (np.bincount(group, census, size) / days).reshape(-1, periods)
