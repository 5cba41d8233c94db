"""Small studies of the model `population`, and their histories."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd

from tests.support.runs import runner_of

SEXES = ("female", "male")
STATUSES = ("single", "married", "widowed", "divorced")
REPLAYING = f"{Path(__file__).with_name('replaying.py')}:Replaying"
EVERYTHING = {"extends": "us-population", "parameters": {"persons": 3000, "years": 12}}


def table(value, **labels):
    """Rows for every combination of labels. `value` is a number, or a function of them."""
    cells = (dict(zip(labels, cell, strict=True)) for cell in itertools.product(*labels.values()))
    return [cell | {"value": value(**cell) if callable(value) else value} for cell in cells]


def study(**parameters):
    """Unless told otherwise, 20,000 persons of 0 to 79 at full size, for ten uneventful years."""
    usual = {"start_year": 2020, "years": 10, "mortality": 0}
    if "initial_persons" not in parameters:
        usual["initial_population"] = table(10_000, age=["0-79"], sex=SEXES)
    return {"model": "population", "parameters": usual | parameters}


def history(of, kind, replicate=0):
    runner = runner_of(of)
    case = runner.case(0, 0)
    streams = runner.streams(case, replicate)
    return pd.DataFrame(runner.study.model.history(case.setup, streams, range(case.founders), kind))


def total(counts, *dims):
    return counts.sum([dim for dim in counts.dims if dim not in dims])


def binomial_error(share, trials):
    return np.sqrt(share * (1 - share) / trials)
