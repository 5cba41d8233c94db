"""Run a study's model in this process, with no cluster and no store."""

import numpy as np
import xarray as xr

from ensemble.design.build import build_design
from ensemble.execution.runner import Runner
from ensemble.plan.layout import RUNS
from ensemble.plan.plan import make_plan
from ensemble.study.load import load_study


def runner_of(study, shard_size=None):
    loaded = load_study(study)
    design = build_design(loaded)
    return Runner(loaded, design, make_plan(loaded, design), shard_size)


def simulate(study, replicates=1, *, scenario="baseline", point=0, shard_size=None):
    """Each table, by replicate and its labels."""
    runner = runner_of(study, shard_size)
    case = runner.case(runner.plan.scenarios.index(scenario), point)
    runs = [runner.arrays(runner.finish(case, runner.simulate(case, n))) for n in range(replicates)]
    return {
        name: xr.DataArray(
            np.stack([run[name, RUNS] for run in runs]),
            dims=("replicate", *layout.labels),
            coords={dim: list(labels) for dim, labels in layout.labels.items()},
        )
        for name, layout in runner.plan.tables.items()
    }
