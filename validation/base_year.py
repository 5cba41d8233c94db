"""The base year of `hospital-beds` against the rates that it was given, by age.

`python -m validation.base_year` rewrites the table in docs/models/hospital-use.md.
"""

import pandas as pd
import xarray as xr

from ensemble.catalog.examples import examples
from tests.support.hospital import example
from tests.support.runs import simulate
from tests.support.statistics import standard_error
from validation.pages import markdown_table, replace_section

PERSONS, REPLICATES = 2_000_000, 100


def _given(name: str) -> xr.DataArray:
    rows = pd.read_csv(examples()["hospital-beds"].with_name(f"{name}.csv"), comment="#")
    return rows.set_index(["age", "sex"]).iloc[:, 0].to_xarray()


def simulated_over_given(persons: int, replicates: int) -> dict[str, xr.DataArray]:
    """Admissions and bed-days over those that the rates imply, by replicate and age."""
    tables = dict.fromkeys(["admissions", "bed_days", "average_population"], ("age", "sex"))
    runs = simulate(example(tables, persons, years=1), replicates)
    admissions = runs["average_population"].squeeze("year") * _given("admission_rate")
    implied = {"admissions": admissions, "bed_days": admissions * _given("mean_stay_days")}
    return {name: runs[name].sum("sex") / implied[name].sum("sex") for name in implied}


def main() -> None:
    ratios = simulated_over_given(PERSONS, REPLICATES)
    columns = [
        [f"{runs.mean() - 1:+.2%} ± {standard_error(runs):.2%}" for runs in ratio.values.T]
        for ratio in ratios.values()
    ]
    rows = zip(ratios["admissions"].age.values, *columns, strict=True)
    table = markdown_table(["Age", "Admissions", "Bed-days"], rows)
    replace_section("models/hospital-use.md", "base year", table)


if __name__ == "__main__":
    main()
