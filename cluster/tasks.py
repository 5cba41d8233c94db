"""Run a stream of tasks on a pool, with a bounded number in flight."""

import contextlib
import logging
import pickle
import queue
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cloudpickle
from distributed import Future, KilledWorker, WorkerPlugin, get_worker

from cluster.errors import ClusterError
from cluster.pool import Pool

log = logging.getLogger(__name__)

IN_FLIGHT_PER_THREAD = 3
RETRIES = 2
TEND_SECONDS = 0.25


@dataclass(frozen=True)
class Task:
    """Calls `function(context, *arguments, *results_of_parts)`. It must be safe to run twice."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()
    parts: tuple["Task", ...] = ()


class _Context(WorkerPlugin):
    """What every task shares. The scheduler gives it to each worker once, late joiners too."""

    def __init__(self, context: object) -> None:
        self.pickled = cloudpickle.dumps(context)

    @cached_property
    def value(self) -> object:
        return pickle.loads(self.pickled)


class _Relay(logging.Handler):
    """Sends what a task logs to the client."""

    def __init__(self, topic: str) -> None:
        super().__init__(logging.INFO)
        self.topic, self.worker = topic, get_worker()

    def emit(self, record: logging.LogRecord) -> None:
        self.worker.log_event(self.topic, {"said": record.getMessage()})


def _call(name: str, relayed: str, pickled: bytes, *part_results: Any) -> Any:
    logger, relay = logging.getLogger(relayed), _Relay(name)
    logger.setLevel(logging.INFO)
    logger.addHandler(relay)
    try:
        function, arguments = pickle.loads(pickled)
        context: Any = get_worker().plugins[name]
        return function(context.value, *arguments, *part_results)
    finally:
        logger.removeHandler(relay)


class Dispatcher:
    """Runs tasks that share one context. What they log under `relayed` is logged here, once."""

    def __init__(self, pool: Pool, context: object, relayed: str) -> None:
        self._pool, self._context, self._relayed = pool, context, relayed
        self._name = f"ensemble-{uuid.uuid4().hex}"
        self._said: set[str] = set()
        self._submitted = 0
        self.threads = pool.threads()

    def __enter__(self) -> "Dispatcher":
        self._pool.client.subscribe_topic(self._name, self._hear)
        self._pool.client.register_plugin(_Context(self._context), name=self._name)
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError, RuntimeError):
            self._pool.client.unsubscribe_topic(self._name)
            self._pool.client.unregister_worker_plugin(self._name)

    def run(self, tasks: Iterable[Task]) -> Iterator[Any]:
        """Yield results as they come. A task is drawn only when there is room for it."""
        waiting = iter(tasks)
        finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        in_flight: dict[Future[Any], int] = {}
        tended = time.monotonic()
        while True:
            room = IN_FLIGHT_PER_THREAD * self.threads - sum(in_flight.values())
            while room > 0 and (task := next(waiting, None)):
                future = self._submit(task)
                future.add_done_callback(finished.put)
                in_flight[future] = max(1, len(task.parts))
                room -= in_flight[future]
            if not in_flight:
                return
            with contextlib.suppress(queue.Empty):
                future = finished.get(timeout=TEND_SECONDS)
                del in_flight[future]
                yield self._result(future)
            if time.monotonic() - tended >= TEND_SECONDS:
                self._pool.tend()
                self.threads, tended = self._pool.threads(), time.monotonic()

    def _submit(self, task: Task) -> "Future[Any]":
        parts = [self._submit(part) for part in task.parts]
        self._submitted += 1
        return self._pool.client.submit(
            _call,
            self._name,
            self._relayed,
            cloudpickle.dumps((task.function, task.arguments)),
            *parts,
            key=(f"{task.function.__name__}-{self._name}", self._submitted),
            retries=RETRIES,
        )

    @staticmethod
    def _result(future: "Future[Any]") -> Any:
        try:
            return future.result()
        except KilledWorker as error:
            raise ClusterError(
                "One task killed every worker that tried it, perhaps for lack of memory."
            ) from error

    def _hear(self, event: tuple[float, dict[str, str]]) -> None:
        if (message := event[1]["said"]) not in self._said:
            self._said.add(message)
            log.info(message)
