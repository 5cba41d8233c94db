"""A store as zarr-python reads it, with each chunk held to its commit marker."""

import asyncio
from typing import Any

from zarr.core.buffer import Buffer, default_buffer_prototype
from zarr.storage import MemoryStore

from ensemble.plan.plan import Block, Plan
from ensemble.store import zarr_format
from ensemble.store.cubes import read_checked
from ensemble.store.errors import DamagedStoreError
from ensemble.store.skeleton import SUMMARIES
from ensemble.store.store import Store, open_store


class CheckedStore(MemoryStore):
    """An empty, read-only store but for `get`, which is all that consolidated metadata needs."""

    def __init__(self, store: Store) -> None:
        super().__init__(read_only=True)
        self._opened = store
        self._names = store.cubes.marker_names()

    async def get(self, key: str, prototype: Any = None, byte_range: Any = None) -> Buffer | None:
        assert byte_range is None, "no array has sharded chunks"
        data = await asyncio.to_thread(self._read, key)
        buffer = (prototype or default_buffer_prototype()).buffer
        return None if data is None else buffer.from_bytes(data)

    def _read(self, key: str) -> bytes | None:
        store = self._opened
        if key == zarr_format.METADATA:
            return zarr_format.to_json(zarr_format.root_node(store.attributes, store.nodes))
        if key in store.checksums:
            return read_checked(store.location, key, store.checksums)
        try:
            return _block_chunk(store, self._names, key)
        except DamagedStoreError:
            # An extension since it was opened renames markers, but keeps the runs in their places.
            now = open_store(store.location.url)
            if now.cubes.fingerprint != store.cubes.fingerprint or now.plan == store.plan:
                raise
            return _block_chunk(now, now.cubes.marker_names(), key)


def _block_chunk(store: Store, names: set[str], key: str) -> bytes | None:
    path, _, chunk = key.rpartition("/c.")
    if path not in store.nodes:
        return None
    summary = path.partition("/")[2] in SUMMARIES
    block, cubes = _block_at(store.plan, [*map(int, chunk.split("."))], summary), store.cubes
    if cubes.marker_name(block, summary) not in names:
        return None
    return read_checked(store.location, key, cubes.marker(block, summary).checksums)


def _block_at(plan: Plan, index: list[int], summary: bool) -> Block:
    points = range(plan.points)[index[1] * plan.block_points :][: plan.block_points]
    replicates = range(plan.replicates)
    if not summary:
        replicates = replicates[index[2] * plan.block_replicates :][: plan.block_replicates]
    return Block(index[0], points, replicates)
