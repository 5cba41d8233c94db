"""`ensemble.check`."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ensemble.design.build import build_design
from ensemble.plan.plan import make_plan
from ensemble.study.document import StudyLike
from ensemble.study.load import load_study
from ensemble.study.overrides import Overrides

if TYPE_CHECKING:
    import pandas as pd


def check(
    study: StudyLike,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | Sequence[str] = (),
    vary: Sequence[str] = (),
    design: str | None = None,
    points: int | None = None,
) -> "pd.DataFrame":
    """Validate a study as `run` would, and estimate its cost in one row. Nothing is written."""
    loaded = load_study(study, Overrides(replicates, seed, set, vary, design, points))
    plan = make_plan(loaded, build_design(loaded))

    import pandas as pd

    cells = sum(table.cells for table in plan.tables.values())
    row = {
        "model": loaded.spec.model,
        "scenarios": len(plan.scenarios),
        "points": plan.points,
        "replicates": plan.replicates,
        "runs": plan.runs,
        "store_mb": 8 * cells * plan.runs / 1e6,
    }
    return pd.DataFrame([row])
