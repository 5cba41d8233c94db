"""One run of the sweep, as a plain function of its uncertain factor and its seed."""

from benchmarks.stays import numpy_events, problem

WORKERS, REPLICATES, PERSONS = 2, 100, 10_000
LOW, HIGH = 0.9, 1.1
OUTCOMES = ("admissions", "occupied_beds", "peak_beds")
_RATE_PER_YEAR = problem.RATE_PER_YEAR


def one_run(factor, seed):
    problem.RATE_PER_YEAR = factor * _RATE_PER_YEAR
    admissions, census = numpy_events.simulate(PERSONS, seed)
    return dict(zip(OUTCOMES, (admissions, census.mean(), census.max()), strict=True))
