import ensemble
from ensemble.cli import options
from ensemble.cli.output import print_frame


def check(
    study: options.Study,
    replicates: options.Replicates = None,
    seed: options.Seed = None,
    settings: options.Set = None,
    vary: options.Vary = None,
    design: options.Design = None,
    points: options.Points = None,
    table_format: options.Format = options.TableFormat.TABLE,
) -> None:
    """Validate a study and estimate its cost."""
    frame = ensemble.check(
        study,
        replicates=replicates,
        seed=seed,
        set=settings or (),
        vary=vary or (),
        design=design,
        points=points,
    )
    print_frame(frame, table_format)
