"""`python -m benchmarks [NAME...]` runs each `benchmarks/NAME/measure.py`, and writes its figures
into docs/benchmarks.md. Use a machine that is doing nothing else."""

import importlib
import inspect
import sys
from pathlib import Path

from validation.pages import markdown_table, replace_section

FOLDER = Path(__file__).parent


def main() -> None:
    for name in sys.argv[1:] or sorted(file.parent.name for file in FOLDER.glob("*/measure.py")):
        benchmark, rows = importlib.import_module(f"benchmarks.{name}.measure"), []
        for figure in benchmark.measure():
            rows.append((figure.name, figure.amount, figure.target))
            print(name, *rows[-1], sep=" | ", flush=True)
        table = markdown_table(("Figure", "Measured", "Target"), rows)
        replace_section("benchmarks.md", name, f"{inspect.getdoc(benchmark)}\n\n{table}")


if __name__ == "__main__":
    main()
