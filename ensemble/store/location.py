"""Where a store's bytes live."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, Protocol, TypeVar

from ensemble.errors import InputError

BOOKKEEPING = "_commits"
LOCK = f"{BOOKKEEPING}/lock"

Item = TypeVar("Item")
Result = TypeVar("Result")


class Location(Protocol):
    """Whole objects by key. A write is atomic: a reader sees the old bytes or the new."""

    @property
    def name(self) -> str:
        """As the user wrote it."""

    @property
    def url(self) -> str:
        """As any process can open it."""

    def read(self, key: str) -> bytes | None: ...
    def write(self, key: str, data: bytes) -> None: ...
    def delete(self, key: str) -> None: ...
    def list(self, folder: str = "") -> list[str]: ...
    def lock(self) -> contextlib.AbstractContextManager[None]: ...

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Results in order, from as many requests at once as suit this place."""


def locate(store: Any) -> Location:
    """From a path or URL, or from the tree that `ensemble.run` or `ensemble.open` returned."""
    name = store.encoding.get("source") if hasattr(store, "encoding") else store
    if not isinstance(name, str | os.PathLike) or not (name := os.fspath(name)):
        fix = "Give a folder, s3://bucket/name, or the whole tree that `ensemble.run` returned."
        raise InputError("No store is named.", fix=fix)
    scheme, is_url, rest = name.partition("://")
    if not is_url:
        if name.startswith("s3:/"):
            raise InputError("This has lost a slash.", name, "Give s3://... as text, not a Path.")
        from ensemble.store.folder import Folder

        return Folder(name, Path(name).expanduser().absolute())
    if scheme.lower() != "s3":
        # The rest is not shown, since a URL may hold a password.
        raise InputError("A store is a folder, or s3://bucket/name.", f"{scheme}://...")
    from ensemble.store.bucket import Bucket

    return Bucket.at(rest)
