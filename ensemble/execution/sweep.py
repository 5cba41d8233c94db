"""Bring a store up to date with a study."""

import contextlib
import functools
import logging
import time
from collections.abc import Callable, Iterator

from cluster.connect import ClusterChoice, connect
from cluster.errors import ClusterError
from cluster.pool import Pool
from ensemble.design.bounds import needs_aiming
from ensemble.design.build import build_design
from ensemble.errors import RunError
from ensemble.execution.remaining import Remaining, find_remaining
from ensemble.plan.plan import make_plan
from ensemble.store.cubes import Cubes, DamagedStoreError, Failure
from ensemble.store.location import Location
from ensemble.store.prepare import matching_store, prepare_store
from ensemble.study.study import Study

log = logging.getLogger(__name__)

_WORKER_IMPORTS = ("ensemble.execution.work",)


def sweep(study: Study, location: Location, choice: ClusterChoice, shard_size: int | None) -> None:
    started = time.monotonic()
    design = build_design(study)
    plan = make_plan(study, design)
    with _explained(location), contextlib.ExitStack() as stack:
        pool: Callable[[], Pool] = functools.cache(
            lambda: stack.enter_context(connect(choice, _WORKER_IMPORTS))
        )
        if matching_store(location, study, plan) is None:
            pool()  # a cluster that cannot be reached must leave nothing behind
        stack.enter_context(location.lock())
        existing = matching_store(location, study, plan)

        # Dask and numba are imported only now, while the workers start.
        from ensemble.execution.dispatch import complete
        from ensemble.execution.pilot import aim_corners
        from ensemble.execution.runner import Runner

        if needs_aiming(design):
            kept = None
            with contextlib.suppress(DamagedStoreError):
                kept = existing.design if existing else None
            design = kept or aim_corners(Runner(study, design, plan), pool())
        cubes = prepare_store(location, study, plan, design, existing)
        if cubes.plan.replicates > plan.replicates:
            log.info(f"The store has {cubes.plan.replicates:,} replicates, and keeps them all.")
        remaining = find_remaining(cubes)
        failures = []
        if remaining.strips:
            runner = Runner(study, design, cubes.plan, shard_size)
            failures = complete(runner, cubes, remaining, pool())
    _conclude(cubes, remaining, failures, time.monotonic() - started)


@contextlib.contextmanager
def _explained(location: Location) -> Iterator[None]:
    resume = "Finished runs are kept: the same command resumes."
    try:
        yield
    except ClusterError as error:
        raise RunError(str(error)) from error
    except OSError as error:
        reason = error.strerror or error
        raise RunError(f"{location.name}: cannot write the store: {reason}. {resume}") from error


def _conclude(cubes: Cubes, remaining: Remaining, failures: list[Failure], seconds: float) -> None:
    plan, name = cubes.plan, cubes.location.name
    for notice in sorted(remaining.notices):
        log.warning(notice)
    if failures:
        first = min(failures)
        raise RunError(
            f"{len(failures):,} of {plan.runs:,} runs failed. The first is scenario "
            f"{plan.scenarios[first.scenario]}, point {first.point}, replicate {first.replicate}: "
            f"{first.reason} `ensemble status {name}` lists them."
        )
    made = sum(block.size for block in remaining.blocks)
    log.info(f"{name} holds all {plan.runs:,} runs ({made:,} new, in {seconds:.1f} s).")
