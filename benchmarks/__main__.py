"""`python -m benchmarks [NAME...]` prints the figures of each `benchmarks/NAME/measure.py`."""

import importlib
import sys
from pathlib import Path

FOLDER = Path(__file__).parent


def main() -> None:
    for name in sys.argv[1:] or sorted(file.parent.name for file in FOLDER.glob("*/measure.py")):
        for figure in importlib.import_module(f"benchmarks.{name}.measure").measure():
            print(f"| {figure.name} | {figure.value:,.4g} {figure.unit} | {figure.target} |")


if __name__ == "__main__":
    main()
