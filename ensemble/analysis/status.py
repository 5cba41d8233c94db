"""`ensemble.status`."""

from typing import TYPE_CHECKING

import pandas as pd

from ensemble.store.store import open_store

if TYPE_CHECKING:
    from ensemble.store.tree import StoreLike


def status(store: "StoreLike") -> pd.DataFrame:
    """One row for each table of a store, with the runs done."""
    opened = open_store(store)
    done = sum(block.size for block in opened.committed)
    return pd.DataFrame(
        {
            "table": layout.name,
            "dimensions": ", ".join(layout.labels),
            "unit": layout.unit,
            "runs_done": done,
            "runs": opened.plan.runs,
        }
        for layout in opened.plan.tables.values()
    )
