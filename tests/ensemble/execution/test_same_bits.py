import warnings

import numpy as np
import pytest
import xarray as xr

import ensemble
from tests.support.commands import CLINIC, bits

STUDY = {
    "model": CLINIC,
    "replicates": 40,
    "parameters": {"chance": [{"age": "0-64", "p": 0.1}, {"age": "65+", "p": 0.4}]},
    "scenarios": {
        "fewer": [{"parameter": "chance", "times": 0.5, "phase_in": [2025, 2027]}],
    },
    "factors": {"chance": {"parameter": "chance", "times": {"bounds": [0.9, 1.1]}}},
}


@pytest.fixture(scope="module")
def calm(run):
    return run(STUDY)


def test_plain_xarray_reads_the_store_without_warning(calm):
    with warnings.catch_warnings(action="error"):
        visits = xr.open_datatree(calm, engine="zarr")["visits"].load()
    runs = visits["replicates"]
    assert runs.dims == ("scenario", "point", "replicate", "year", "age")
    np.testing.assert_allclose(visits["mean"], runs.mean("replicate"))
    np.testing.assert_allclose(visits["variance"], runs.var("replicate", ddof=1))


@pytest.mark.parametrize("shard_size", [37, 199])
def test_shard_size_changes_no_bit(run, calm, shard_size):
    assert bits(run(STUDY, shard_size=shard_size)) == bits(calm)


def test_extending_equals_running_at_once(run, client, calm):
    store = run(STUDY, replicates=20)
    ensemble.run(STUDY, store, client=client)
    assert bits(store) == bits(calm)
