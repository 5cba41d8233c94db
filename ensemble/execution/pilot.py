"""A few runs that find which way each factor pushes the model's headline."""

import numpy as np

from cluster.pool import Pool
from cluster.tasks import Dispatcher, Task
from engine.declarations import Headline
from ensemble.analysis.selection import headline_selection
from ensemble.design.bounds import aimed
from ensemble.design.design import Design
from ensemble.execution.runner import Runner

# Fixed, so that the corners do not depend on how many replicates were first asked for.
PILOT_REPLICATES = 8


def aim_corners(runner: Runner, pool: Pool) -> Design:
    points = range(1, 2 * len(runner.design.factors) + 1)
    with Dispatcher(pool, runner, "engine") as dispatcher:
        found = dict(dispatcher.run(Task(_headline_at, (point,)) for point in points))
    return aimed(runner.design, found)


def _headline_at(runner: Runner, point: int) -> tuple[int, float]:
    plan = runner.plan
    headline = plan.headlines[0] if plan.headlines else Headline(next(iter(plan.tables)), "")
    selection = headline_selection(plan.tables[headline.table], headline)
    total = 0.0
    try:
        case = runner.case(0, point)
        for replicate in range(1 if plan.deterministic else PILOT_REPLICATES):
            arrays = runner.arrays(runner.finish(case, runner.simulate(case, replicate)))
            own = {array: arrays[headline.table, array] for array in selection.arrays}
            total += float(np.nansum(selection.reduce(own)))
    except Exception:
        # The sweep meets the same failure, and reports it with the run's name.
        return point, 0.0
    return point, total
