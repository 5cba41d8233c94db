"""Where a store's bytes live."""

import contextlib
import fcntl
import os
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from ensemble.errors import InputError

BOOKKEEPING = "_commits"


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


def locate(store: Any) -> Location:
    """From a path, or from the tree that `ensemble.run` or `ensemble.open` returned."""
    name = store.encoding["source"] if hasattr(store, "encoding") else os.fspath(store)
    if "://" in name:
        raise InputError("A store must be a folder.", name)
    return Folder(name, Path(name).expanduser().absolute())


@dataclass(frozen=True)
class Folder:
    name: str
    path: Path

    @property
    def url(self) -> str:
        return str(self.path)

    def read(self, key: str) -> bytes | None:
        try:
            return (self.path / key).read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            return None

    def write(self, key: str, data: bytes) -> None:
        target = self.path / key
        draft = self.path / BOOKKEEPING / f"draft-{uuid.uuid4().hex}"
        try:
            draft.write_bytes(data)
            target.parent.mkdir(parents=True, exist_ok=True)
            draft.replace(target)
        except OSError:
            draft.unlink(missing_ok=True)
            raise

    def delete(self, key: str) -> None:
        (self.path / key).unlink(missing_ok=True)

    def list(self, folder: str = "") -> list[str]:
        try:
            return os.listdir(self.path / folder)  # noqa: PTH208 (names alone, by the million)
        except FileNotFoundError:
            return []
        except NotADirectoryError:
            raise InputError("This is a file, not a store.", self.name, "Choose another.") from None

    @contextlib.contextmanager
    def lock(self) -> Iterator[None]:
        """The system releases the lock when its holder ends, however that happens."""
        try:
            (self.path / BOOKKEEPING).mkdir(parents=True, exist_ok=True)
            handle = (self.path / BOOKKEEPING / "lock").open("a")
        except OSError as error:
            problem = f"Cannot write here: {error.strerror}."
            raise InputError(problem, self.name, "Choose another output.") from None
        with handle:
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                fix = "Wait for it, or choose another output."
                raise InputError("Another run is writing this store.", self.name, fix) from None
            yield
