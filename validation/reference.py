"""Write docs/reference/ from the models' declarations, the commands and the public functions."""

import inspect
import re

import typer

import ensemble
from ensemble.catalog.sources import BUILT_IN
from ensemble.cli.app import app
from validation.pages import DOCS, markdown_table

GENERATED = "`make docs` writes this page from the code."


def models_page():
    parts = [f"# Models\n\n`ensemble models NAME` prints the same. {GENERATED}"]
    summaries = ensemble.models().set_index("model").help
    for name in BUILT_IN:
        listing = ensemble.models(name)
        listing["name"] = "`" + listing["name"] + "`"
        parts.append(f"## {name}\n\n{summaries[name]} See [its page](../models/{name}.md).")
        for kind, unused in (("parameter", []), ("table", ["range", "default"])):
            rows = listing[listing.kind == kind].drop(columns=["kind", *unused])
            parts.append(markdown_table([kind, *rows.columns[1:]], rows.values.tolist()))
    return parts


def commands_page():
    exits = (
        "Results go to standard output, and messages to standard error. The exit status is 0 for "
        "success, 2 for bad input, 1 for a failed run and 130 after Ctrl-C."
    )
    parts = [f"# Commands\n\n{exits} {GENERATED}"]
    for path, command in _commands("ensemble", typer.main.get_command(app)):
        context = command.make_context(path, [], resilient_parsing=True)
        usage = " ".join(command.collect_usage_pieces(context))
        records = filter(None, (parameter.get_help_record(context) for parameter in command.params))
        table = markdown_table(("", "Meaning"), [(f"`{name}`", said) for name, said in records])
        parts.append(
            f"## {path}\n\n`{path} {usage}`\n\n{inspect.cleandoc(command.help)}\n\n{table}"
        )
    return parts


def _commands(path, command):
    for name, child in command.commands.items():
        if hasattr(child, "commands"):
            yield from _commands(f"{path} {name}", child)
        else:
            yield f"{path} {name}", child


def python_page():
    parts = [f"# Functions\n\nSee [the Python guide](../python.md) for examples. {GENERATED}"]
    for name in dir(ensemble):
        if inspect.isfunction(function := getattr(ensemble, name)):
            signature = inspect.signature(function)
            plain = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
            call = signature.replace(parameters=plain, return_annotation=signature.empty)
            parts.append(f"## {name}\n\n`ensemble.{name}{call}`\n\n{inspect.getdoc(function)}")
    return parts


PAGES = {"models": models_page, "commands": commands_page, "functions": python_page}


def page(name):
    return re.sub(r" {2,}(?=[\[|])", " ", "\n\n".join(PAGES[name]())) + "\n"


if __name__ == "__main__":
    for name in PAGES:
        (DOCS / "reference" / f"{name}.md").write_text(page(name), "utf-8")
