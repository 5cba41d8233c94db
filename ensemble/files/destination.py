"""A file that the user names as a command's output."""

import contextlib
import os
import uuid
from collections.abc import Collection, Iterator
from pathlib import Path

from ensemble.errors import InputError


def destination(file: str | os.PathLike[str], suffixes: Collection[str]) -> Path:
    """Refuse a file that cannot be written, before any work is done for it."""
    name = os.fspath(file)
    path = Path(name).expanduser()
    if "://" in name:
        raise InputError("This is not a file on this machine.", name, "Give a local path.")
    if path.suffix.lower() not in suffixes:
        fix = f"End the name in {' or '.join(suffixes)}."
        raise InputError("Cannot tell which format to write.", name, fix)
    if path.is_dir():
        raise InputError("This is a folder.", name, "Name a file.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}.", name, "Create it first.")
    return path


@contextlib.contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """A file to write in its place. An earlier one is lost only once the new one is complete."""
    target = path.resolve()
    draft = target.with_name(f".draft-{uuid.uuid4().hex}")
    try:
        yield draft
        draft.replace(target)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        fix = "Close the file if it is open, or choose another."
        raise InputError(f"Cannot write here: {reason}.", str(path), fix) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
