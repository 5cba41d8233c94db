"""A store as xarray sees it."""

import os
from typing import TYPE_CHECKING

from ensemble.store.store import open_store

if TYPE_CHECKING:
    import xarray as xr

    StoreLike = str | os.PathLike[str] | xr.DataTree


def open(store: "StoreLike") -> "xr.DataTree":
    """Open a result store lazily, with one group for each table. Runs not yet done are NaN.

    The tree can be given to `bands` and the rest in place of the path.
    """
    import xarray as xr

    url = open_store(store).location.url
    tree = xr.open_datatree(url, engine="zarr")
    tree.encoding["source"] = url
    return tree
