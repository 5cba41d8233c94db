import ensemble
from ensemble.cli import options
from ensemble.cli.output import print_frame


def bands(
    store: options.Store,
    table: options.Table,
    by: options.By = None,
    where: options.Where = None,
    level: options.Level = 0.95,
    table_format: options.Format = options.TableFormat.TABLE,
) -> None:
    """Print a table's mean, and how sure it is."""
    frame = ensemble.bands(
        store, table, by=options.dimensions(by), where=options.conditions(where), level=level
    )
    print_frame(frame, table_format)
