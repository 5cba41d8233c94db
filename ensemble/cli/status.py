import ensemble
from ensemble.cli import options
from ensemble.cli.output import print_frame


def status(store: options.Store, table_format: options.Format = options.TableFormat.TABLE) -> None:
    """Show a store's progress and contents."""
    print_frame(ensemble.status(store), table_format)
