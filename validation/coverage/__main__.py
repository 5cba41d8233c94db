"""Run every case, and rewrite the table."""

from validation.coverage import designs, replicates
from validation.coverage.trials import Case
from validation.pages import markdown_table, replace_section

HEADER = ("Interval", "Case", "Trials", "Covered", "Warned", "Should")


def row(case: Case) -> tuple[str, ...]:
    outcome = case.outcome()
    claim = case.claim if outcome.meets(case.claim) else f"{case.claim}: **missed**"
    shares = f"{outcome.covered.mean():.1%}", f"{outcome.warned.mean():.0%}"
    return case.interval, case.setting, f"{len(outcome.covered):,}", *shares, claim


for name, cases in (("replicates", replicates.CASES), ("designs", designs.CASES)):
    table = markdown_table(HEADER, map(row, cases))
    replace_section("coverage.md", name, table)
    print(table, end="\n\n")
