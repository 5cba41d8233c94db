"""A worker process of the local cluster: `python -m cluster.worker [MODULE_TO_PRELOAD...]`.

It reads the scheduler's address from standard input, and ends when that pipe closes. So it can
import its libraries while the scheduler starts, and cannot outlive a client that is killed.
"""

import asyncio
import importlib
import logging
import os
import sys
import threading


def _end_with_client() -> None:
    sys.stdin.read()
    os._exit(0)


async def _serve(address: str, folder: str) -> None:
    from distributed import Worker

    worker = await Worker(
        address,
        nthreads=1,
        host="127.0.0.1",
        dashboard=False,
        dashboard_address="127.0.0.1:0",
        local_directory=folder,
        memory_limit=0,
    )
    await worker.finished()


def main() -> None:
    for module in ("distributed", *sys.argv[1:]):
        importlib.import_module(module)
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    address, _, folder = sys.stdin.readline().rstrip("\n").partition(" ")
    if address:
        threading.Thread(target=_end_with_client, daemon=True).start()
        asyncio.run(_serve(address, folder))


if __name__ == "__main__":
    main()
