"""Attendances at a clinic, compiled and split into shards. Edit it into your own model."""

import numpy as np

from ensemble import Headline, Model, Parameter, Table
from ensemble.kernels import exponential, kernel, process_id, uniform

VISIT = process_id("visit")


@kernel
def tally_visits(key, start, stop, rate_per_year, visits):
    for person in range(start, stop):
        time, occurrence = 0.0, 0
        while True:
            time += exponential(uniform(key, person, VISIT, occurrence)) / rate_per_year
            if time >= len(visits):
                break
            visits[int(time)] += 1
            occurrence += 1


class MyModel(Model):
    parameters = (
        Parameter("persons", "People served.", kind=int, low=1),
        Parameter("years", "How far to look ahead.", kind=int, low=1),
        Parameter("visit_rate", "Attendances.", unit="per person a year", low=0),
    )
    tables = (Table("visits", "Attendances.", unit="visits", dims=("year",)),)
    headlines = (Headline("visits", "Attendances"),)

    def labels(self, parameters, table):
        return {"year": range(1, parameters.years + 1)}

    def founders(self, parameters):
        return parameters.persons

    def seconds_per_run(self, parameters):
        return 3e-8 * parameters.persons * (1 + parameters.years * parameters.visit_rate)

    def simulate(self, parameters, streams, founders):
        visits = np.zeros(parameters.years, np.int64)
        tally_visits(streams.key, founders.start, founders.stop, parameters.visit_rate, visits)
        return {"visits": visits}
