import logging
from typing import Annotated

from typer import Option

from ensemble.cli import options

log = logging.getLogger(__name__)


def run(
    study: options.Study,
    output: Annotated[str, Option("--output", "-o", metavar="OUT", help="The store to write.")],
    replicates: options.Replicates = None,
    seed: options.Seed = None,
    settings: options.Set = None,
    vary: options.Vary = None,
    design: options.Design = None,
    points: options.Points = None,
    workers: Annotated[int | None, Option(help="Local workers. [default: one a core]")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Join a running Dask cluster.")
    ] = None,
    dashboard: Annotated[
        str | None, Option(metavar="ADDRESS", help="Serve Dask's dashboard, as at 127.0.0.1:8787.")
    ] = None,
    shard_size: Annotated[
        int | None, Option(help="Founders simulated at a time. It changes no result.")
    ] = None,
) -> None:
    """Run a study into a store, or resume or extend it."""
    from cluster.connect import ClusterChoice
    from ensemble.execution.run import run_study
    from ensemble.study.overrides import Overrides

    overrides = Overrides(replicates, seed, settings or (), vary or (), design, points)
    choice = ClusterChoice(workers=workers, scheduler=scheduler, dashboard=dashboard)
    try:
        run_study(study, output, overrides, choice, shard_size)
    except KeyboardInterrupt:
        log.info("Stopped. Finished runs are kept: the same command resumes.")
        raise
