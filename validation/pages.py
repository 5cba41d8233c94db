"""Rewrite the generated parts of a docs page."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(cell).replace("|", r"\|") for cell in line) + " |" for line in lines
    )


def replace_section(page: str, name: str, text: str) -> None:
    """Put text between the page's lines `<!-- name -->` and `<!-- end name -->`."""
    file, start, end = DOCS / page, f"<!-- {name} -->", f"<!-- end {name} -->"
    pattern = re.compile(f"{re.escape(start)}.*?{re.escape(end)}", re.DOTALL)
    rewritten, count = pattern.subn(lambda _: f"{start}\n{text}\n{end}", file.read_text("utf-8"))
    if count != 1:
        raise LookupError(f"{file} must have one section from {start} to {end}.")
    file.write_text(rewritten, "utf-8")
