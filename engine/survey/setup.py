"""What the replicates of one scenario and point share, and one shard's call of the kernel."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.declarations import SEX
from engine.model import Parameters
from engine.samplers import gamma_table
from engine.streams import Streams
from engine.survey import kernel
from engine.survey.calendar import YEAR_DAYS, axes
from engine.survey.episodes import Episodes
from engine.survey.interviews import Source, Tallies
from engine.survey.rates import (
    NEVER,
    Hospital,
    Sex,
    Vital,
    hospital_rates,
    survey_rates,
    vital_rates,
)

_ROUNDING_MARGIN = 1e-9


@dataclass(frozen=True)
class Setup:
    parameters: Parameters
    rates: kernel.Rates
    shapes: dict[str, tuple[int, ...]]

    def simulate(self, streams: Streams, founders: range) -> dict[str, Ints]:
        tallies = {name: np.zeros(shape, np.int64) for name, shape in self.shapes.items()}
        births, *episodes = np.empty((4, self.rates.vital.last_day + 1), np.int64)
        scratch = kernel.Scratch(births, np.array([NEVER]), Episodes(*episodes))
        kernel.simulate(
            self.rates, streams.key, founders.start, founders.stop, scratch, Tallies(**tallies)
        )
        return tallies


def make_setup(parameters: Parameters) -> Setup:
    vital, hospital = vital_rates(parameters), hospital_rates(parameters)
    above = _uneventful_above(vital, hospital)
    if parameters.ageing or parameters.risk == "gamma":
        above[...] = 1  # hazards then differ within a subgroup, so nobody is passed over
    rates = kernel.Rates(
        vital, hospital, survey_rates(parameters), _gamma_tables(parameters), above
    )
    return Setup(parameters, rates, _tally_shapes(parameters))


def _gamma_tables(parameters: Parameters) -> Floats:
    if parameters.risk != "gamma":
        return np.empty((0, 0, 0))
    shapes = parameters.risk_shape.on(sex=SEX.labels, age=axes(parameters)["age"])
    return np.array([[gamma_table(shape) for shape in row] for row in shapes.tolist()])


def _uneventful_above(vital: Vital, hospital: Hospital) -> Floats:
    hazards = np.zeros((*hospital.admission_per_day.shape, 3))
    hazards[..., 0] = vital.death_per_day[..., None] * (vital.last_day + YEAR_DAYS)
    hazards[..., 1] = hospital.admission_per_day * vital.last_day
    hazards[Sex.FEMALE, ..., 2] = vital.birth_per_day[:, None] * vital.last_day
    return _ROUNDING_MARGIN - np.expm1(-hazards)


def _tally_shapes(parameters: Parameters) -> dict[str, tuple[int, ...]]:
    size = {dim: len(labels) for dim, labels in axes(parameters).items()}
    sources, groups, types = len(Source), size["sex"] * size["age"], size["type"]
    all_periods = len(axes(parameters, with_stay_before=True)["weeks"])
    return {
        "discharges": (sources, groups, types, size["stay"], size["weeks"]),
        "hospital_days": (sources, groups, types, size["weeks"]),
        "days_in_period": (sources, groups, types, all_periods),
        "not_recalled": (groups, types, size["weeks"]),
        "incomplete": (groups, types),
        "by_episodes": (2, sources, groups, size["episodes"]),
        "by_interview": (sources, size["interview"]),
        "persons": (sources, groups),
        "part_year": (sources, groups),
    }
