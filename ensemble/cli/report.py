from typing import Annotated

from typer import Option

import ensemble
from ensemble.cli import options


def report(
    store: options.Store,
    output: Annotated[
        str, Option("--output", "-o", metavar="FILE", help="The .html or .xlsx file to write.")
    ],
    level: options.Level = 0.95,
) -> None:
    """Write a report for a board, as one page or one workbook."""
    print(ensemble.report(store, output, level=level))
