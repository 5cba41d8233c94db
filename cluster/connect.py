"""Choose the cluster that a sweep runs on."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cluster.errors import ClusterError
from cluster.local import available_cores, local_pool
from cluster.pool import Pool

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 10


@dataclass(frozen=True)
class ClusterChoice:
    """With nothing chosen, one worker for each core of this machine."""

    workers: int | None = None
    scheduler: str | None = None
    client: "Client | None" = None
    dashboard: str | None = None


def connect(
    choice: ClusterChoice, preload: Sequence[str] = ()
) -> contextlib.AbstractContextManager[Pool]:
    """Open the chosen cluster. Local workers import `preload` while they start."""
    if choice.client is not None:
        return contextlib.nullcontext(Pool(choice.client))
    if choice.scheduler is not None:
        return _joined(choice.scheduler)
    return local_pool(choice.workers or available_cores(), preload, choice.dashboard)


@contextlib.contextmanager
def _joined(address: str) -> Iterator[Pool]:
    from distributed import Client

    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ClusterError(
            f"No Dask scheduler answers at {address} ({error}). "
            "Check the address, and that the scheduler is running."
        ) from error
    with client:
        yield Pool(client)
