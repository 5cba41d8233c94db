"""A connected cluster, however it was started."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distributed import Client


@dataclass(frozen=True)
class Pool:
    client: "Client"
    expected_threads: int = 1
    tend: Callable[[], None] = lambda: None  # called while waiting, to replace dead workers

    def threads(self) -> int:
        """How many tasks can run at once, now or as soon as the workers have started."""
        return max(self.expected_threads, sum(self.client.nthreads().values()))
