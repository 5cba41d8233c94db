from typing import Annotated

from typer import Option

import ensemble
from ensemble.cli import options
from ensemble.cli.output import print_frame


def verify(
    store: options.Store,
    sample: Annotated[
        int, Option(help="Runs to recompute. With 0, no code that the store holds is run.")
    ] = 5,
    scenario: Annotated[str | None, Option(help="Recompute just one run: its scenario.")] = None,
    point: Annotated[int | None, Option(help="Recompute just one run: its point.")] = None,
    replicate: Annotated[int | None, Option(help="Recompute just one run: its replicate.")] = None,
    table_format: options.Format = options.TableFormat.TABLE,
) -> None:
    """Check a store's checksums, and recompute some runs to compare the bits."""
    frame = ensemble.verify(
        store, sample=sample, scenario=scenario, point=point, replicate=replicate
    )
    print_frame(frame, table_format)
