"""A waiting list, in plain NumPy. Edit it into your own model."""

import numpy as np

from ensemble import Headline, Model, Parameter, Table


class MyModel(Model):
    parameters = (
        Parameter("years", "How far to look ahead.", kind=int, low=1),
        Parameter("referrals", "Patients who join the list.", unit="a week", low=0),
        Parameter("slots", "Operations that can be done.", unit="a week", low=0),
    )
    tables = (
        Table(
            "waiting",
            "Mean length of the list.",
            unit="patients",
            dims=("year",),
            unsummable=("year",),
        ),
    )
    headlines = (Headline("waiting", "Patients waiting"),)

    def labels(self, parameters, table):
        return {"year": range(1, parameters.years + 1)}

    def simulate(self, parameters, streams, founders):
        random = streams.generator()
        joined = random.poisson(parameters.referrals, 52 * parameters.years)
        balance = np.cumsum(joined - parameters.slots)
        waiting = balance - np.minimum.accumulate(np.minimum(balance, 0))
        return {"waiting": waiting.reshape(-1, 52).mean(axis=1)}
