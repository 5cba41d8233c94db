import logging
import shlex
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

import ensemble
from ensemble.cli import options
from ensemble.cli.output import print_frame
from ensemble.cli.reading import with_reading_options

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)

fit = Typer(
    help="Turn your episodes, published totals or margins into a model's inputs.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


def _column(holding: str) -> Any:
    return Option(metavar="COLUMN", help=f"The column of {holding}.")


def _rates(name: str) -> Any:
    return Option(metavar="FILE", help=f"Your own future {name}.")


Population = Annotated[
    str, Option(metavar="FILE", help="Persons by age and sex: the mean over the base period.")
]
Folder = Annotated[
    str, Option("--output", "-o", metavar="DIR", help="The folder for the study and its tables.")
]
Age = Annotated[str | None, _column("ages or age bands")]
Sex = Annotated[str | None, _column("sexes")]
Diagnosis = Annotated[str | None, _column("diagnoses")]
Surgery = Annotated[str | None, _column("surgery, as yes and no or by kind")]
Hospital = Annotated[str | None, _column("hospitals or their sizes")]
Start = Annotated[str | None, Option(metavar="DATE", help="The base period's first day.")]
End = Annotated[str | None, Option(metavar="DATE", help="The base period's last day.")]
Future = Annotated[
    str | None,
    Option(metavar="STUDY", help="Take mortality and fertility from it. [default: hospital-beds]"),
]
Mortality = Annotated[str | None, _rates("death rates")]
Fertility = Annotated[str | None, _rates("birth rates")]
NetMigration = Annotated[str | None, _rates("net migration, in persons a year")]
Years = Annotated[int, Option(help="How many years the study runs, from the base year.")]
CellFactors = Annotated[
    bool, Option("--cell-factors", help="A factor for each age band and sex, not for 4 age groups.")
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace the files of an earlier fit.")]


@fit.command()
@with_reading_options
def episodes(
    file: Annotated[str, Argument(metavar="FILE", help="A table with a row for each admission.")],
    population: Population,
    output: Folder,
    person: Annotated[str | None, _column("person ids")] = None,
    admitted: Annotated[str | None, _column("admission dates")] = None,
    discharged: Annotated[str | None, _column("discharge dates")] = None,
    stay: Annotated[str | None, _column("nights in hospital, in place of discharge dates")] = None,
    age: Age = None,
    born: Annotated[str | None, _column("birth dates, in place of ages")] = None,
    sex: Sex = None,
    diagnosis: Diagnosis = None,
    surgery: Surgery = None,
    hospital: Hospital = None,
    weight: Annotated[str | None, _column("a sample's weight, the same in every row")] = None,
    start: Start = None,
    end: End = None,
    future: Future = None,
    mortality: Mortality = None,
    fertility: Fertility = None,
    net_migration: NetMigration = None,
    years: Years = 25,
    cell_factors: CellFactors = False,
    overwrite: Overwrite = False,
    table_format: options.Format = options.TableFormat.TABLE,
    **reading: Any,
) -> None:
    """Fit a study to a file of admissions.

    Columns are found by their usual names. Name others with their options, or leave one out, as
    in --diagnosis none.
    """
    _show(ensemble.fit_episodes(**_keywords(locals())), table_format)


@fit.command()
@with_reading_options
def totals(
    file: Annotated[str, Argument(metavar="FILE", help="Stays and days by age and sex.")],
    population: Population,
    output: Folder,
    stays: Annotated[str | None, _column("numbers of stays")] = None,
    days: Annotated[str | None, _column("total days in hospital")] = None,
    mean_stay: Annotated[str | None, _column("mean stays, in place of total days")] = None,
    period: Annotated[str | None, _column("years, quarters or months")] = None,
    age: Age = None,
    sex: Sex = None,
    diagnosis: Diagnosis = None,
    surgery: Surgery = None,
    hospital: Hospital = None,
    start: Start = None,
    end: End = None,
    future: Future = None,
    mortality: Mortality = None,
    fertility: Fertility = None,
    net_migration: NetMigration = None,
    years: Years = 25,
    cell_factors: CellFactors = False,
    overwrite: Overwrite = False,
    table_format: options.Format = options.TableFormat.TABLE,
    **reading: Any,
) -> None:
    """Fit a study to published stays and days.

    Columns are found by their usual names. Name others with their options, or leave one out, as
    in --period none.
    """
    _show(ensemble.fit_totals(**_keywords(locals())), table_format)


@fit.command()
@with_reading_options
def table(
    margins: Annotated[
        list[str], Argument(metavar="MARGIN...", help="Tables of label columns and a count.")
    ],
    output: Annotated[
        str | None,
        Option("--output", "-o", metavar="FILE", help="Write the result here; print the effects."),
    ] = None,
    conditional: Annotated[
        str | None, Option(metavar="DIM", help="Give the probabilities of this dimension's labels.")
    ] = None,
    given: Annotated[
        list[str] | None,
        Option(metavar="DIMS", help="What the probabilities depend on. [default: all the rest]"),
    ] = None,
    effects: Annotated[
        bool, Option("--effects", help="Give the analysis of variance on log counts.")
    ] = False,
    zeros: Annotated[
        str | None, Option(metavar="FILE", help="Rows of labels that cannot occur together.")
    ] = None,
    value: Annotated[str | None, _column("counts, where several could be")] = None,
    rescale: Annotated[
        bool, Option("--rescale", help="Scale every margin to the total of the first.")
    ] = False,
    tolerance: Annotated[
        float, Option(help="The share by which a margin's count may be missed.")
    ] = 1e-6,
    max_iterations: Annotated[int, Option(help="Give up after this many.")] = 10_000,
    table_format: options.Format = options.TableFormat.TABLE,
    **reading: Any,
) -> None:
    """Build a full table from overlapping margins."""
    keywords = _keywords(locals() | {"given": options.dimensions(given)})
    frame = ensemble.fit_table(*keywords.pop("margins"), **keywords)
    if output is not None:
        import pandas as pd

        frame, written = pd.DataFrame(frame.attrs["effects"]), frame
        frame.attrs = written.attrs
    print_frame(frame, table_format)


def _keywords(arguments: dict[str, Any]) -> dict[str, Any]:
    """Each option is the public function's keyword of the same name."""
    own = {name: arguments[name] for name in arguments.keys() - {"table_format", "reading"}}
    return own | arguments["reading"]


def _show(comparison: "pd.DataFrame", table_format: options.TableFormat) -> None:
    print_frame(comparison, table_format)
    log.info(f"Next: ensemble run {shlex.quote(comparison.attrs['study'])} -o out.zarr")
