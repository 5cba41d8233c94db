import itertools

import pytest
from hypothesis import settings

import ensemble

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def client():
    """One cluster in this process, which spares each test the start of its own."""
    from distributed import Client

    with Client(
        processes=False,
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        set_as_default=False,
    ) as started:
        yield started


@pytest.fixture(scope="session")
def run(client, tmp_path_factory):
    """`run(study, **options)` gives the path of a new store."""
    folder, numbers = tmp_path_factory.mktemp("stores"), itertools.count()

    def run_study(study, **options):
        output = folder / f"{next(numbers)}.zarr"
        ensemble.run(study, output, client=client, **options)
        return output

    return run_study
