"""The manual is true: its commands run, its links lead somewhere, its reference is current."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.commands import ROOT
from validation import reference

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(
    r"^```(?P<language>\w+)(?: title=(?P<file>\S+))?\n(?P<text>.*?)^```", re.M | re.S
)
SHELLS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}


def blocks(page):
    """Those that run, and those that are files for them."""
    found = BLOCK.finditer(page.read_text("utf-8"))
    return [block for block in found if block["file"] or block["language"] in SHELLS]


def name_of(page):
    return str(page.relative_to(ROOT))


def paced(page):
    """Each command starts a cluster, so the models' pages wait for `make test-slow`."""
    return pytest.param(page, marks=[pytest.mark.slow] * (page.parent.name == "models"))


@pytest.mark.parametrize("page", [paced(page) for page in PAGES if blocks(page)], ids=name_of)
def test_the_commands_run(page, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for block in blocks(page):
        if block["file"]:
            (tmp_path / block["file"]).write_text(block["text"], "utf-8")
            continue
        done = subprocess.run(
            [*SHELLS[block["language"]], block["text"]],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, f"{block['text']}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


@pytest.mark.parametrize("name", reference.PAGES)
def test_the_reference_is_current(name):
    written = (ROOT / "docs/reference" / f"{name}.md").read_text("utf-8")
    assert written == reference.page(name), "run `make docs`"
