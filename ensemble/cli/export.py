from typing import Annotated

from typer import Option

import ensemble
from ensemble.cli import options


def export(
    store: options.Store,
    output: Annotated[
        str, Option("--output", "-o", metavar="FILE", help="The .parquet or .csv file to write.")
    ],
    kind: Annotated[
        str | None,
        Option(
            help="persons, events, children or episodes.",
            show_default="episodes if the model has them, else persons",
        ),
    ] = None,
    scenario: Annotated[str, Option(help="The run's scenario.")] = "baseline",
    point: Annotated[int, Option(help="The run's point. 0 is the centre.")] = 0,
    replicate: Annotated[int, Option(help="The run's replicate, counted from 0.")] = 0,
) -> None:
    """Write one run's persons, events or episodes, regenerated from the store."""
    path = ensemble.export(
        store, output, kind=kind, scenario=scenario, point=point, replicate=replicate
    )
    print(path)
