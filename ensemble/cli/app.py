"""The command's entry point, and how errors end it."""

import importlib.util
import logging
import os
import sys

import typer

from ensemble.errors import EnsembleError, InputError

COMMANDS = (
    *("init", "models", "check", "run", "status", "verify"),
    *("bands", "compare", "sensitivity", "report", "export"),
    *("rates", "fit", "goal"),
)

app = typer.Typer(
    help="Run thousands of population and hospital simulations, and say how sure the answer is.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _name in COMMANDS:
    if importlib.util.find_spec(f"ensemble.cli.{_name}"):
        _command = getattr(importlib.import_module(f"ensemble.cli.{_name}"), _name)
        if isinstance(_command, typer.Typer):
            app.add_typer(_command, name=_name)
        else:
            app.command()(_command)


def _print_version(asked: bool) -> None:
    if asked:
        import importlib.metadata

        print(importlib.metadata.version("hospital-ensemble"))
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", help="Print the version.", callback=_print_version, is_eager=True
    ),
) -> None:
    pass


class _Messages(logging.Handler):
    last = ""

    def emit(self, record: logging.LogRecord) -> None:
        message = ("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()
        if message != self.last:
            print(message, file=sys.stderr)
        self.last = message


def main() -> None:
    for package in ("ensemble", "cluster", "engine"):
        logger = logging.getLogger(package)
        logger.setLevel(logging.INFO)
        logger.handlers, logger.propagate = [_Messages()], False
    try:
        app(prog_name="ensemble")
    except EnsembleError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
    except OSError as error:
        if error.filename is None:
            raise
        print(f"Error: {os.fsdecode(error.filename)}: {error.strerror}.", file=sys.stderr)
        sys.exit(InputError.exit_code)
