"""A store as xarray sees it."""

import os
from typing import TYPE_CHECKING

from ensemble.store.store import Store, open_store

if TYPE_CHECKING:
    import xarray as xr

    StoreLike = str | os.PathLike[str] | xr.DataTree | Store


def open(store: "StoreLike") -> "xr.DataTree":
    """Open a result store lazily, with one group for each table. Runs not yet done are NaN.

    Unlike plain xarray, it raises `RunError` on reading a chunk that is missing or damaged. The
    tree can be given to `bands` and the rest in place of the path.
    """
    import xarray as xr

    from ensemble.store.checked import CheckedStore

    opened = open_store(store)
    tree = xr.open_datatree(CheckedStore(opened), engine="zarr", zarr_format=3)  # type: ignore[arg-type]
    tree.encoding["source"] = opened.location.url
    return tree
