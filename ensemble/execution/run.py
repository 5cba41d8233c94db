"""`ensemble.run`."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from cluster.connect import ClusterChoice
from ensemble.errors import InputError
from ensemble.execution.sweep import sweep
from ensemble.store import tree
from ensemble.store.location import locate
from ensemble.study.document import StudyLike
from ensemble.study.load import load_study
from ensemble.study.overrides import Overrides

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client


def run(
    study: StudyLike,
    output: str | os.PathLike[str],
    *,
    replicates: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | Sequence[str] = (),
    vary: Sequence[str] = (),
    design: str | None = None,
    points: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    client: "Client | None" = None,
    dashboard: str | None = None,
    shard_size: int | None = None,
) -> "xr.DataTree":
    """Run a study into a store, or resume or extend the store, and open it.

    `study` is a file, an example's name, or a dict of the same keys whose tables may be
    DataFrames. The other arguments are the options of `ensemble run`; `set` may also be a dict
    of parameters, and `client` is a `distributed.Client` of your own, which is left open.
    """
    overrides = Overrides(replicates, seed, set, vary, design, points)
    choice = ClusterChoice(workers=workers, scheduler=scheduler, client=client, dashboard=dashboard)
    run_study(study, output, overrides, choice, shard_size)
    return tree.open(output)


def run_study(
    study: StudyLike,
    output: str | os.PathLike[str],
    overrides: Overrides,
    choice: ClusterChoice,
    shard_size: int | None,
) -> None:
    """`run` without opening the result, which spares the command an import of xarray."""
    for option, value in (("--workers", choice.workers), ("--shard-size", shard_size)):
        if value is not None and value < 1:
            raise InputError(f"Expected 1 or more, found {value}.", option)
    if sum(way is not None for way in (choice.workers, choice.scheduler, choice.client)) > 1:
        raise InputError("More than one cluster is chosen.", fix="Give --workers or --scheduler.")
    sweep(load_study(study, overrides), locate(output), choice, shard_size)
