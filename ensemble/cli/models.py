from typing import Annotated

from typer import Argument

import ensemble
from ensemble.cli import options
from ensemble.cli.output import print_frame


def models(
    name: Annotated[str | None, Argument(metavar="MODEL", help="A model to describe.")] = None,
    table_format: options.Format = options.TableFormat.TABLE,
) -> None:
    """List the models, or one model's parameters and tables."""
    print_frame(ensemble.models(name), table_format)
