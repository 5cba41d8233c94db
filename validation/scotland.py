"""Scotland's occupied beds, simulated from its stays and set beside the separate count of beds.

`python -m validation.scotland FOLDER` reads stays.csv, population.csv and acute_beds.csv there, and
rewrites the table in docs/models/hospital-use.md.
"""

import sys
from pathlib import Path

import pandas as pd

from tests.support.runs import simulate
from validation.pages import markdown_table, replace_section

REPLICATES = 10


def study(folder: Path, season_from: str) -> dict:
    """At full size. The seasons follow each quarter's stays, or its days."""
    stays = pd.read_csv(folder / "stays.csv")
    stays["year"], stays["sex"] = stays.Quarter.str[:4], stays.Sex.str.lower()
    stays["age"] = stays.Age.str.replace(" years and over", "+").str.replace(" years", "")
    population = pd.read_csv(folder / "population.csv")
    decade = population.age.str.extract(r"(\d+)")[0].astype(int) // 10 * 10
    band = decade.map(lambda start: "90+" if start >= 90 else f"{start}-{start + 9}")
    persons = population.groupby([band.rename("age"), "sex"]).persons.sum()
    totals = stays.groupby(["year", "age", "sex"])[["Stays", "LengthOfStay"]].sum()
    parameters = {
        "start_year": 2018,
        "years": 2,
        "persons": int(persons.sum()),
        "initial_population": population,
        "fixed_population": True,
        "admission_rate": (totals.Stays / persons).rename("rate").reset_index(),
        "mean_stay_days": (totals.LengthOfStay / totals.Stays).rename("days").reset_index(),
        "admission_season": _season(stays.groupby("Quarter")[season_from].sum()),
    }
    return {"model": "hospital-use", "parameters": parameters, "tables": ["monthly_census"]}


def _months() -> pd.DataFrame:
    months = pd.period_range("2018-01", "2019-12", freq="M")
    columns = {"year": months.year, "month": months.month, "days": months.days_in_month}
    return pd.DataFrame(columns, index=months.asfreq("Q").astype(str))


def _season(by_quarter: pd.Series) -> pd.DataFrame:
    months = _months()
    per_day = by_quarter / months.days.groupby(level=0).sum()
    return months[["year", "month"]].assign(weight=per_day).reset_index(drop=True)


def simulated_beds(folder: Path, season_from: str, replicates: int = REPLICATES) -> pd.Series:
    """The mean census of each quarter."""
    census = simulate(study(folder, season_from), replicates)["monthly_census"]
    days = _months().days
    nights = census.mean("replicate").values.ravel() * days
    return nights.groupby(level=0).sum() / days.groupby(level=0).sum()


def counted_beds(folder: Path) -> pd.Series:
    return pd.read_csv(folder / "acute_beds.csv", index_col="quarter").occupied_beds


def main(folder: Path) -> None:
    runs = [simulated_beds(folder, column) for column in ("Stays", "LengthOfStay")]
    beds = pd.concat([counted_beds(folder), *runs], axis=1)
    beds.loc["Both years"] = beds.mean()
    rows = [
        [quarter, f"{counted:,.0f}", *(f"{run:,.0f} ({run / counted - 1:+.1%})" for run in runs)]
        for quarter, counted, *runs in beds.itertuples()
    ]
    header = ["Quarter", "Counted", "Simulated, season from stays", "Simulated, season from days"]
    replace_section("models/hospital-use.md", "scotland", markdown_table(header, rows))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
