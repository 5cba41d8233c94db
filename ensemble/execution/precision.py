"""Add replicates until the interval of a mean is as tight as asked."""

import dataclasses
import logging
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from ensemble.analysis.findings import Findings, evaluate
from ensemble.analysis.means import FEW_UNITS, Estimate, estimate, interval_doubts
from ensemble.analysis.runs import Runs
from ensemble.analysis.selection import Selection, listed, select
from ensemble.design.build import build_design
from ensemble.errors import InputError, suggestion
from ensemble.plan.plan import Plan, make_plan
from ensemble.store.location import Location
from ensemble.store.store import Store, open_store
from ensemble.study.cells import matching
from ensemble.study.overrides import parse_assignment
from ensemble.study.schema import BASELINE
from ensemble.study.study import Study

log = logging.getLogger(__name__)

LEVEL = 0.95
GROWTH = 1.25
USUAL_MOST_REPLICATES = 10_000

_EXAMPLE = "'beds=1%', 'beds=2.5' or 'beds[year=2040]=1%'"


class Target(NamedTuple):
    """The most that the interval may reach on each side, in every row that `bands` would print."""

    text: str
    selection: Selection
    scenarios: list[int]
    reach: float
    relative: bool

    def is_met(self, look: Findings) -> bool:
        return bool(look["reach"].max() <= self.reach)

    def in_words(self, reach: float) -> str:
        if math.isinf(reach):
            return "of unknown width"
        return f"±{100 * reach:.3g}%" if self.relative else f"±{reach:,.4g}"


def run_to_precision(
    study: Study,
    location: Location,
    targets: Sequence[str],
    max_replicates: int | None,
    extend: Callable[[Study], None],
) -> None:
    """`extend` brings the store up to a study's replicates.

    Each decision looks at exactly the first so many replicates, whatever else the store holds,
    so neither the cluster nor an interruption moves the stopping point.
    """
    design = build_design(study)
    plan = make_plan(study, design)
    goals = [_target(text, study, plan) for text in listed(targets)]
    if max_replicates is not None and max_replicates < 2:
        raise InputError(f"Expected 2 or more, found {max_replicates}.", "--max-replicates")
    if len(design.draws):
        problem = f"Under {design.method}, the error of a mean depends on the number of points."
        raise InputError(problem, "--precision", "Leave it out, and raise --points.")
    if plan.deterministic:
        extend(study)
        log.info("The model is deterministic, so its means are exact: the precision is reached.")
        return
    most = max_replicates or max(USUAL_MOST_REPLICATES, study.spec.replicates)
    for count in checkpoints(study.spec.replicates, most):
        extend(dataclasses.replace(study, spec=study.spec.model_copy(update={"replicates": count})))
        store = open_store(location.url)
        looks = [_look(store, goal, count) for goal in goals]
        if all(map(Target.is_met, goals, looks)):
            break
    for goal, look in zip(goals, looks, strict=True):
        _report(goal, look, count)


def checkpoints(first: int, most: int) -> Iterator[int]:
    """No look comes before `FEW_UNITS`: a few runs that happen to agree would stop too soon."""
    count = max(first, FEW_UNITS)
    while count < most:
        yield count
        count = math.ceil(count * GROWTH)
    yield most


def reaches(found: Estimate, relative: bool) -> Floats:
    """Half of each interval's width. A ratio that no run defines has no mean to be sure of."""
    reach = found.reach(LEVEL)
    if relative:
        reach = np.where(reach == 0, 0.0, reach / np.abs(found.mean))
    return np.where(found.size == 0, 0.0, np.where(np.isnan(reach), np.inf, reach))


def _target(text: str, study: Study, plan: Plan) -> Target:
    place = f"--precision {text}"
    named, operation, written = parse_assignment(text, place, _EXAMPLE)
    amount = re.fullmatch(r"((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(%?)", written)
    if operation != "set" or amount is None or not 1e-100 < float(amount[1]) < math.inf:
        raise InputError("Expected a width above 0.", place, f"Write it like {_EXAMPLE}.")
    if (table := named["parameter"]) not in plan.tables:
        raise InputError(f"There is no table {table!r}.", place, suggestion(table, plan.tables))
    where, names = named.get("where", {}), [BASELINE, *study.spec.scenarios]
    try:
        selection = select(plan.tables[table], None, where)
        scenarios = matching("scenario", names, where.get("scenario", names))
    except InputError as error:
        raise InputError(error.problem, place, error.fix) from None
    relative = bool(amount[2])
    return Target(text, selection, scenarios, float(amount[1]) / (100 if relative else 1), relative)


def _look(store: Store, target: Target, replicates: int) -> Findings:
    def statistic(runs: Floats) -> Findings:
        centre = runs[:, :, 0]
        found = estimate(centre)
        return Findings({"reach": reaches(found, target.relative)}, interval_doubts(centre, found))

    runs = Runs(store, target.selection, target.scenarios, np.arange(1), replicates)
    return evaluate(runs, statistic)


def _report(target: Target, look: Findings, replicates: int) -> None:
    reach = float(look["reach"].max())
    state = f"{replicates:,} replicates: the widest 95% interval is {target.in_words(reach)}."
    if target.is_met(look):
        log.info(f"Precision {target.text} reached with {state}")
    else:
        advice = "Raise --max-replicates, or loosen the target."
        if math.isfinite(needed := replicates * (reach / target.reach) ** 2):
            advice = f"It would take about {10 * math.ceil(needed / 10):,}. {advice}"
        log.warning(f"Precision {target.text} not reached at the maximum of {state} {advice}")
    for doubt, rows in look.doubts.items():
        if rows.any():
            log.warning(f"{doubt} ({rows.sum():,} of the {rows.size:,} rows of {target.text}.)")
