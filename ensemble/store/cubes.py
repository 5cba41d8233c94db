"""The arrays of runs and summaries. A block counts once its marker is written, after its data."""

import json
import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from ensemble.errors import RunError
from ensemble.plan.layout import RUNS
from ensemble.plan.plan import Block, Plan
from ensemble.store import zarr_format
from ensemble.store.location import BOOKKEEPING, Location
from ensemble.store.skeleton import SUMMARIES

ArrayKey = tuple[str, str]  # a table, and one of its arrays


class Failure(NamedTuple):
    scenario: int
    point: int
    replicate: int
    reason: str


class Marker(NamedTuple):
    checksums: dict[str, int]
    failures: list[Failure]
    notices: list[str]


class DamagedStoreError(RunError):
    def __init__(self, store: str, key: str) -> None:
        super().__init__(store, key)
        self.store, self.key = store, key

    def __str__(self) -> str:
        return (
            f"{self.store}: {self.key} is missing or damaged. "
            "Repeat the `ensemble run` command that made the store, which repairs it."
        )


@dataclass(frozen=True)
class Cubes:
    location: Location
    plan: Plan

    def marker_name(self, block: Block, summary: bool = False) -> str:
        """It ends in the replicates covered, so a listing alone tells what is done."""
        scenario, points, replicates = self.plan.chunk_of(block)
        stem = (
            f"summary.{scenario}.{points}" if summary else f"runs.{scenario}.{points}.{replicates}"
        )
        return f"{stem}-{block.replicates.stop}"

    def marker_names(self) -> set[str]:
        return set(self.location.list(BOOKKEEPING))

    def commit(
        self,
        block: Block,
        arrays: Mapping[ArrayKey, Floats],
        failures: Sequence[Failure] = (),
        notices: Sequence[str] = (),
        summary: bool = False,
    ) -> None:
        """Arrays are by point, then (unless a summary) replicate, then labels."""
        checksums = {}
        for (table, array), values in arrays.items():
            chunk = zarr_format.encode(_padded(values, self._chunk_shape(table, array)))
            key = self._key(block, table, array)
            self.location.write(key, chunk)
            checksums[key] = zlib.crc32(chunk)
        marker = Marker(checksums, list(failures), list(notices))
        key = f"{BOOKKEEPING}/{self.marker_name(block, summary)}"
        self.location.write(key, zarr_format.to_json(marker._asdict()))

    def marker(self, block: Block, summary: bool = False) -> Marker:
        key = f"{BOOKKEEPING}/{self.marker_name(block, summary)}"
        try:
            saved = json.loads(self.location.read(key) or b"")
            failures = [Failure(*failure) for failure in saved["failures"]]
            return Marker(dict(saved["checksums"]), failures, saved["notices"])
        except (ValueError, KeyError, TypeError):
            raise DamagedStoreError(self.location.name, key) from None

    def read(self, block: Block, marker: Marker, table: str, array: str = RUNS) -> Floats:
        chunk = self._checked(self._key(block, table, array), marker)
        values = zarr_format.decode(chunk, self._chunk_shape(table, array))[: len(block.points)]
        return values if array in SUMMARIES else values[:, : len(block.replicates)]

    def verify(self, marker: Marker) -> None:
        for key in marker.checksums:
            self._checked(key, marker)

    def withdraw(self, block: Block, summary: bool = False) -> None:
        """Stop counting a block. A summary's chunks go too, lest plain xarray show stale means."""
        self.location.delete(f"{BOOKKEEPING}/{self.marker_name(block, summary)}")
        for table in self.plan.tables if summary else ():
            for array in SUMMARIES:
                self.location.delete(self._key(block, table, array))

    def _checked(self, key: str, marker: Marker) -> bytes:
        chunk = self.location.read(key)
        if chunk is None or zlib.crc32(chunk) != marker.checksums.get(key):
            raise DamagedStoreError(self.location.name, key)
        return chunk

    def _chunk_shape(self, table: str, array: str) -> tuple[int, ...]:
        plan, layout = self.plan, self.plan.tables[table]
        if array in SUMMARIES:
            return (plan.block_points, *layout.shape())
        return (plan.block_points, plan.block_replicates, *layout.shape(array))

    def _key(self, block: Block, table: str, array: str) -> str:
        index = self.plan.chunk_of(block)[: 2 if array in SUMMARIES else 3]
        dimensions = 1 + len(self._chunk_shape(table, array))
        return zarr_format.chunk_key(f"{table}/{array}", index, dimensions)


def _padded(values: Floats, shape: tuple[int, ...]) -> Floats:
    """A whole chunk, with one bit pattern for NaN whichever processor made it."""
    chunk = np.full(shape, math.nan)
    np.copyto(chunk[tuple(map(slice, values.shape))], values, where=~np.isnan(values))
    return chunk
