"""A real `distributed` cluster on this machine, on 127.0.0.1 alone.

Workers are plain subprocesses. `multiprocessing` would import the user's script again in each,
which needs a `__main__` guard, and would leave them behind if the client were killed.
"""

import contextlib
import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence

from cluster.errors import ClusterError
from cluster.pool import Pool

log = logging.getLogger(__name__)

RESTARTS_PER_WORKER = 10
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_QUIET_PROFILER = {"DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False"}


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class WorkerProcesses:
    """The workers that this process started."""

    def __init__(self, count: int, preload: Sequence[str]) -> None:
        # -P keeps the current folder off the path, where a user's engine.py might be.
        self._command = [sys.executable, "-P", "-m", "cluster.worker", *preload]
        self._restarts_left = RESTARTS_PER_WORKER * count
        self._greeting = b""
        self._processes = [self._start() for _ in range(count)]

    def connect(self, address: str, folder: str) -> None:
        self._greeting = f"{address} {folder}\n".encode()
        for process in self._processes:
            self._greet(process)

    def replace_dead(self) -> None:
        for index, process in enumerate(self._processes):
            if process.poll() is None:
                continue
            if self._restarts_left == 0:
                raise ClusterError(
                    f"Workers keep dying, the last with status {process.returncode}. "
                    "If memory is short, use fewer --workers."
                )
            self._restarts_left -= 1
            self._end(process)
            self._processes[index] = self._start()
            self._greet(self._processes[index])

    def close(self) -> None:
        for process in self._processes:
            self._end(process)

    def _start(self) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            self._command,
            stdin=subprocess.PIPE,
            stdout=2,  # what a model prints is a message, not a result
            bufsize=0,
            env={**_ONE_THREAD, **_QUIET_PROFILER, **os.environ},
            start_new_session=True,  # Ctrl-C is the client's to handle
        )

    def _greet(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin is not None
        with contextlib.suppress(BrokenPipeError):
            process.stdin.write(self._greeting)

    @staticmethod
    def _end(process: subprocess.Popen[bytes]) -> None:
        process.kill()
        process.communicate()


@contextlib.contextmanager
def local_pool(workers: int, preload: Sequence[str], dashboard: str | None) -> Iterator[Pool]:
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="ensemble-"))
        processes = WorkerProcesses(workers, preload)
        stack.callback(processes.close)

        import dask
        from distributed import Client, Scheduler, SpecCluster

        stack.enter_context(dask.config.set({"distributed.worker.profile.enabled": False}))
        options = {
            "host": "127.0.0.1",
            "port": 0,
            "dashboard": dashboard is not None,
            "dashboard_address": dashboard or "127.0.0.1:0",
        }
        cluster = stack.enter_context(
            SpecCluster(
                scheduler={"cls": Scheduler, "options": options}, silence_logs=logging.CRITICAL
            )
        )
        processes.connect(cluster.scheduler_address, folder)
        client = stack.enter_context(Client(cluster, set_as_default=False))
        stack.callback(processes.close)  # first, so that the scheduler waits for no busy worker
        if dashboard:
            log.info("Dashboard: %s", cluster.dashboard_link)
        yield Pool(client, workers, processes.replace_dead)
