"""`ensemble.run`."""

import contextlib
import logging
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cluster.connect import ClusterChoice, launch
from cluster.errors import ChoiceError, ClusterError
from cluster.pool import Pool
from ensemble.errors import InputError, RunError
from ensemble.store.errors import StorageError
from ensemble.store.location import locate
from ensemble.study.overrides import Overrides

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client

    from cluster.recipe import Recipe
    from ensemble.execution.cluster_file import ClusterLike
    from ensemble.study.document import StudyLike

log = logging.getLogger(__name__)

HOW_TO_RESUME = "Finished runs are kept: the same command resumes."


def run(
    study: "StudyLike",
    output: str | os.PathLike[str],
    *,
    replicates: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | Sequence[str] = (),
    vary: Sequence[str] = (),
    design: str | None = None,
    points: int | None = None,
    precision: str | Sequence[str] = (),
    max_replicates: int | None = None,
    workers: int | None = None,
    scheduler: str | os.PathLike[str] | None = None,
    cluster: "ClusterLike | None" = None,
    client: "Client | None" = None,
    dashboard: str | None = None,
    worker_timeout: float | None = None,
    shard_size: int | None = None,
) -> "xr.DataTree":
    """Run a study into a store, or resume, repair or extend the store, and open it.

    `study` is a file, an example's name, or a dict of the same keys whose tables may be
    DataFrames. The other arguments are the options of `ensemble run`. `set` may also be a dict
    of parameters, `cluster` a dict of a cluster file's keys, and `client` is a
    `distributed.Client` of your own, which is left open.
    """
    overrides = Overrides(replicates, seed, set, vary, design, points)
    address = None if scheduler is None else os.fspath(scheduler)
    choice = ClusterChoice(workers, address, recipe_of(cluster), client, dashboard, worker_timeout)
    targets = _each(precision)
    Request(study, output, overrides, choice, targets, max_replicates, shard_size).carry_out()

    from ensemble.store import tree

    return tree.open(output)


def recipe_of(cluster: "ClusterLike | None") -> "Recipe | None":
    if cluster is None:
        return None
    from ensemble.execution.cluster_file import read_recipe

    return read_recipe(cluster)


@contextlib.contextmanager
def cluster_for_runs(choice: ClusterChoice) -> Iterator[Callable[[], Pool]]:
    """Give a function that connects on its first call, and put the cluster's errors as ours."""
    with _explained(), launch(choice, ["ensemble.execution.work:warm_up"]) as pool:
        yield pool


@dataclass(frozen=True)
class Request:
    """What `run` was asked. The command uses it directly, which spares an import of xarray."""

    study: "StudyLike"
    output: str | os.PathLike[str]
    overrides: Overrides
    choice: ClusterChoice
    precision: Sequence[str] = ()
    max_replicates: int | None = None
    shard_size: int | None = None

    def __post_init__(self) -> None:
        if self.shard_size is not None and self.shard_size < 1:
            raise InputError(f"Expected 1 or more, found {self.shard_size}.", "--shard-size")
        if self.max_replicates is not None and not self.precision:
            fix = "Add --precision, or use --replicates."
            raise InputError("This is a limit for --precision.", "--max-replicates", fix)

    def carry_out(self) -> None:
        location = locate(self.output)
        # The workers start first, and all else is imported while they do.
        with cluster_for_runs(self.choice) as pool:
            from ensemble.study.load import load_study

            study = load_study(self.study, self.overrides)

            from ensemble.execution.sweep import Sweep

            with Sweep(location, pool, self.shard_size, self._arguments()) as sweep:
                if self.precision:
                    from ensemble.execution.precision import run_to_precision

                    limit = self.max_replicates
                    run_to_precision(study, location, self.precision, limit, sweep.extend)
                else:
                    sweep.extend(study)
        log.info(sweep.conclusion())

    def rehearse(self) -> str | None:
        """Check everything, and give the job script if there is one. No store is written."""
        from cluster.recipe import job_script
        from ensemble.design.build import build_design
        from ensemble.plan.plan import make_plan
        from ensemble.store.prepare import matching_store
        from ensemble.study.load import load_study

        with _explained():
            self.choice.validate()
            study, location = load_study(self.study, self.overrides), locate(self.output)
            plan = make_plan(study, build_design(study))
            verb = "resume" if matching_store(location, study, plan) else "create"
            script = job_script(self.choice.recipe) if self.choice.recipe else None
        log.info(f"This would {verb} {location.name}, of {plan.runs:,} runs. Nothing was run.")
        return script

    def _arguments(self) -> list[str] | None:
        """The study and the options that decide its results, if a command line can say them."""
        given = self.overrides
        settings = given.set
        if isinstance(settings, Mapping):
            if not all(isinstance(value, str | int | float) for value in settings.values()):
                return None
            settings = [f"{name}={value}" for name, value in settings.items()]
        if isinstance(self.study, Mapping):
            return None
        options = [
            ("--seed", given.seed),
            *(("--set", text) for text in _each(settings)),
            *(("--vary", text) for text in _each(given.vary)),
            ("--design", given.design),
            ("--points", given.points),
        ]
        words = (str(word) for option in options if option[1] is not None for word in option)
        return [os.fspath(self.study), *words]


def _each(texts: str | Sequence[str]) -> Sequence[str]:
    return [texts] if isinstance(texts, str) else texts


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except ChoiceError as error:
        raise InputError(str(error)) from error
    except (ClusterError, StorageError) as error:
        raise RunError(f"{error} {HOW_TO_RESUME}") from error
