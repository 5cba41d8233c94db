"""`ensemble.bands`."""

import warnings
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from ensemble.analysis.selection import By, Where, listed, select
from ensemble.errors import InputError
from ensemble.store.moments import Moments
from ensemble.store.store import open_store
from ensemble.study.cells import matching

if TYPE_CHECKING:
    from ensemble.store.tree import StoreLike


def bands(
    store: "StoreLike", table: str, *, by: By = None, where: Where = None, level: float = 0.95
) -> pd.DataFrame:
    """A table's mean with its Monte Carlo error, its range over runs, and its bounds."""
    if not 0 < level < 1:
        raise InputError(f"The level is {level:g}.", "--level", "Give a share, such as 0.95.")
    opened = open_store(store)
    plan, cubes = opened.plan, opened.cubes
    selection = select(opened.table(table), by, where)
    shape = tuple(map(len, selection.labels.values()))
    runs = np.full((len(plan.scenarios), plan.points, plan.replicates, *shape), np.nan)
    for block in opened.committed:
        marker = cubes.marker(block)
        arrays = {array: cubes.read(block, marker, table, array) for array in selection.arrays}
        runs[np.ix_([block.scenario], block.points, block.replicates)] = selection.reduce(arrays)
    named = listed((where or {}).get("scenario", plan.scenarios))
    scenarios = matching("scenario", plan.scenarios, named)
    runs = runs[scenarios]
    moments = Moments((len(scenarios), plan.points, *shape))
    moments.add(runs, axis=2)
    mean, mcse = moments.mean[:, 0], moments.mcse[:, 0]
    reach = special.stdtrit(moments.count[:, 0] - 1, 0.5 + level / 2) * mcse
    with warnings.catch_warnings(action="ignore"):
        low, median, high = np.nanquantile(runs[:, 0], [0.5 - level / 2, 0.5, 0.5 + level / 2], 1)
    columns = {"mean": mean, "mcse": mcse, "ci_low": mean - reach, "ci_high": mean + reach}
    columns |= {"low": low, "median": median, "high": high}
    if plan.points > 1:
        columns |= {"bound_low": moments.mean.min(1), "bound_high": moments.mean.max(1)}
    labels = {"scenario": [plan.scenarios[index] for index in scenarios]} | selection.labels
    index = pd.MultiIndex.from_product(list(labels.values()), names=list(labels))
    return pd.DataFrame({name: v.ravel() for name, v in columns.items()}, index).reset_index()
