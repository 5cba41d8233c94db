"""Keep enough jobs in a queue such as Slurm's, for a sweep that outlasts any one of them.

Dask's `scale` never replaces a job that has ended. Its `adapt` sees only the few tasks in flight,
and loses track of jobs that have several workers. So the jobs are kept here.
"""

import asyncio
import contextlib
import itertools
import logging
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cluster.errors import ClusterError

log = logging.getLogger(__name__)

REVIEW_SECONDS = 10.0  # a queue's controller is shared with other users
GONE_SECONDS = 20.0  # long enough for a job to restart a worker of its own
MOST_SUBMITTED_AT_ONCE = 8
MOST_FRUITLESS_JOBS = 3


@dataclass
class _Submitted:
    job: Any
    last_seen: float | None = None


class Jobs:
    """`wanted` turns the core-seconds of work left, and a job's cores, into a number of jobs."""

    def __init__(self, cluster: Any, wanted: Callable[[float, int], int]) -> None:
        self._cluster, self._wanted = cluster, wanted
        self._cores = self._new_job("").worker_cores
        self._jobs: dict[str, _Submitted] = {}
        self._numbers = itertools.count()
        self._reviewed = time.monotonic()
        self._fruitless = 0
        self._any_accepted = self._refused = False
        self._refusals: set[str] = set()
        self._submitting = asyncio.Lock()  # Ctrl-C must learn a job's id before it can cancel it

    def tend(self, work_seconds: float) -> None:
        now, wanted = time.monotonic(), self._wanted(work_seconds, self._cores)
        working = self._working()
        for name in working:
            self._jobs[name].last_seen, self._fruitless = now, 0
        if now - self._reviewed >= REVIEW_SECONDS:
            self._reviewed, self._refused = now, False
            self._drop_ended(self._jobs.keys() - working)
            waiting = [name for name, job in self._jobs.items() if job.last_seen is None]
            self._cancel(waiting[::-1][: max(0, len(self._jobs) - wanted)])
        for _ in range(min(wanted - len(self._jobs), MOST_SUBMITTED_AT_ONCE)):
            if not self._refused:
                self._submit()

    def close(self) -> None:
        self._cancel(list(self._jobs))

    def _working(self) -> set[str]:
        workers = list(self._cluster.scheduler_info["workers"].values())
        return {str(worker["name"]).partition("-")[0] for worker in workers} & self._jobs.keys()

    def _new_job(self, name: str) -> Any:
        scheduler, spec = self._cluster.scheduler, self._cluster.new_spec
        address = scheduler.contact_address or scheduler.address
        return spec["cls"](address, name=name, **spec["options"])

    def _submit(self) -> None:
        name = f"job{next(self._numbers)}"
        job = self._new_job(name)
        self._jobs[name] = _Submitted(job)

        async def start() -> None:
            async with self._submitting:
                await job.start()

        try:
            self._cluster.sync(start)
        except (OSError, RuntimeError, ValueError) as error:
            del self._jobs[name]
            self._hear_refusal(str(error).rpartition("stderr:")[2].strip())
        else:
            self._any_accepted = True

    def _hear_refusal(self, reason: str) -> None:
        """Later refusals, such as a limit on jobs, may pass."""
        if not self._any_accepted:
            raise ClusterError(f"The queue did not take the job: {reason}")
        self._refused = True
        if reason not in self._refusals:
            self._refusals.add(reason)
            log.warning(f"The queue did not take a job, and will be asked again: {reason}")

    def _drop_ended(self, idle: set[str]) -> None:
        queued = _slurm_job_ids() if idle and self._is_slurm() else None
        ended = [name for name in idle if _has_ended(self._jobs[name], queued)]
        self._fruitless += sum(self._jobs[name].last_seen is None for name in ended)
        self._cancel(ended)
        if self._fruitless >= MOST_FRUITLESS_JOBS and not self._working():
            raise ClusterError(
                f"{self._fruitless} jobs in a row ended before their workers connected. Read their "
                "logs. The nodes must reach this machine's `interface`, and have the same Python."
            )

    def _is_slurm(self) -> bool:
        return self._cluster.job_cls.submit_command == "sbatch"

    def _cancel(self, names: list[str]) -> None:
        jobs = [self._jobs.pop(name).job for name in names]

        async def cancel() -> None:
            async with self._submitting:
                for start in range(0, len(jobs), 32):
                    await asyncio.gather(*(job.close() for job in jobs[start : start + 32]))

        with contextlib.suppress(OSError):
            self._cluster.sync(cancel)


def _has_ended(submitted: _Submitted, queued: set[str] | None) -> bool:
    if queued is not None:
        return submitted.job.job_id not in queued
    return submitted.last_seen is not None and time.monotonic() - submitted.last_seen > GONE_SECONDS


def _slurm_job_ids() -> set[str] | None:
    """Only Slurm knows of a job that died unseen, or that it has requeued after pre-empting it."""
    command = ["squeue", "--me", "--all", "--noheader", "--format=%i"]
    try:
        listed = subprocess.run(command, capture_output=True, text=True, check=True, timeout=30)
    except (OSError, subprocess.SubprocessError):
        return None
    return set(listed.stdout.split())
