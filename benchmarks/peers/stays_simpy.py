"""The stays benchmark in SimPy: one process for each person."""

import random

import numpy as np
import simpy

from benchmarks.stays import problem


def person(env, draws, rate_per_day, arrivals, departures):
    # Ending the process when its next event lies beyond the horizon keeps the queue short.
    while (wait := draws.expovariate(rate_per_day)) < problem.DAYS - env.now:
        yield env.timeout(wait)
        arrivals[int(env.now)] += 1
        yield env.timeout(draws.lognormvariate(problem.STAY_MU, problem.STAY_SIGMA))
        departures[int(env.now)] += 1


def answer(persons):
    env, draws = simpy.Environment(), random.Random(1)
    arrivals, departures = [0] * problem.DAYS, [0] * problem.DAYS
    scale = problem.RATE_PER_YEAR / problem.DAYS_IN_YEAR / problem.FRAILTY_SHAPE
    for _ in range(persons):
        rate_per_day = draws.gammavariate(problem.FRAILTY_SHAPE, scale) or 1e-300
        env.process(person(env, draws, rate_per_day, arrivals, departures))
    env.run(until=problem.DAYS)
    assert np.cumsum(np.subtract(arrivals, departures)).min() >= 0
    return sum(arrivals)
