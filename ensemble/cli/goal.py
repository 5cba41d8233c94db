from typing import Annotated

from typer import Option

import ensemble
from ensemble.cli import options
from ensemble.cli.output import print_frame

Target = Annotated[
    list[str],
    Option(
        "--target",
        metavar="TARGET",
        help="Such as 'primary*=2', 'primary=90000' or 'beds[community]-=50'. Repeat for more.",
    ),
]
Within = Annotated[
    int | None, Option(metavar="YEARS", help="Meet the target then, not in the steady state.")
]
RelativeTo = Annotated[
    str,
    Option(
        metavar="projection|today",
        help="What targets change, and where the other states are held: "
        "at what today's referrals lead to, or at today's numbers.",
    ),
]
Freeze = Annotated[
    list[str] | None, Option(metavar="FROM:TO", help="Keep a flow as it is. * is any state.")
]
Forbid = Annotated[list[str] | None, Option(metavar="FROM:TO", help="Make a flow 0.")]
Weight = Annotated[
    list[str] | None,
    Option(metavar="FROM:TO=W", help="How much a change in a flow counts. [default: 1]"),
]
Scenario = Annotated[str, Option(metavar="NAME", help="The scenario to start from.")]
Output = Annotated[
    str | None, Option("--output", "-o", metavar="FILE", help="Write the answer as a study.")
]


def goal(
    study: options.Study,
    target: Target,
    within: Within = None,
    relative_to: RelativeTo = "projection",
    freeze: Freeze = None,
    forbid: Forbid = None,
    weight: Weight = None,
    scenario: Scenario = "baseline",
    set: options.Set = None,
    output: Output = None,
    table_format: options.Format = options.TableFormat.TABLE,
) -> None:
    """Find the least change in referrals that reaches a target."""
    frame = ensemble.goal(
        study,
        target,
        within=within,
        relative_to=relative_to,
        freeze=freeze or (),
        forbid=forbid or (),
        weight=weight or (),
        scenario=scenario,
        set=set or (),
        output=output,
    )
    if table_format is not options.TableFormat.TABLE:
        print_frame(frame, table_format)
        return
    # Probabilities and persons need their own columns and decimals.
    for name, rows in frame.groupby("table", sort=False):
        part = rows.drop(columns="table").dropna(axis="columns", how="all")
        part.attrs = frame.attrs if name == frame["table"].iloc[-1] else {}
        print(f"{name}:" if rows.index[0] == 0 else f"\n{name}:")
        print_frame(part.rename(columns={"state": "from"} if "to" in part else {}), table_format)
