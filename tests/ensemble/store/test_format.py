"""Format 1 is frozen. Every release must read `format-1.zip`, so never make that file again.

Its model, which the store holds, counts `rate` by age, plus the replicate's number, among 10
people of each age. The scenario doubles the rate, and a factor scales it by 0.5 or 1.5. The last
replicate fails where both are at their highest.
"""

import json
import shutil
import warnings
import zlib
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import ensemble
from ensemble.store.store import open_store
from tests.support.sweeps import contents

RATE = np.array([2, 4]) * np.array([1, 2])[:, None, None] * np.array([1, 0.5, 1.5])[:, None]
CASES = RATE[:, :, None] + np.arange(3)[:, None]
CASES[1, 2, 2] = np.nan


@pytest.fixture(scope="module")
def frozen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("frozen")
    shutil.unpack_archive(Path(__file__).with_name("format-1.zip"), folder)
    return folder


def plain(store):
    with warnings.catch_warnings(action="error"):
        return xr.open_datatree(store, engine="zarr").load()


@pytest.mark.parametrize("opened", [plain, ensemble.open])
def test_its_arrays_are_read(frozen, opened):
    tree = opened(frozen)
    np.testing.assert_array_equal(tree["cases/replicates"], CASES)
    np.testing.assert_array_equal(tree["cases/mean"], CASES.mean(2))
    np.testing.assert_array_equal(tree["cases/variance"], CASES.var(2, ddof=1))
    np.testing.assert_allclose(tree["percent/replicates"], 10 * CASES)
    assert tree["cases/age"].values.tolist() == ["0-64", "65+"]
    assert tree["inputs/rate/value"].values.tolist() == [2, 4]
    assert tree["design/value"].values.tolist() == [[1], [0.5], [1.5]]


def test_the_commands_read_it_and_its_runs_are_regenerated(frozen):
    assert ensemble.bands(frozen, "cases")["mean"].tolist() == [8, 14]
    assert ensemble.status(frozen, failed=True).iloc[0, :3].tolist() == ["double", 2, 2]
    assert ensemble.verify(frozen, sample=100)["passed"].iloc[-1] == 17


def test_a_new_store_of_its_study_has_the_same_files_and_fields(frozen, client, tmp_path):
    store = open_store(frozen)
    (tmp_path / "frozen.py").write_text(store.attributes["model_text"])
    study = store.attributes["study"] | {
        "model": f"{tmp_path / 'frozen.py'}:Frozen",
        "parameters": {"rate": {"0-64": 2, "65+": 4}},
    }
    with pytest.raises(ensemble.RunError, match="1 of 18 runs failed"):
        ensemble.run(study, new := tmp_path / "new.zarr", client=client)
    assert contents(new).keys() == contents(frozen).keys()
    assert open_store(new).attributes.keys() >= store.attributes.keys()
    assert open_store(new).nodes["cases/mean"] == store.nodes["cases/mean"]


def test_a_marker_is_as_the_manual_says(calm_store):
    text, checksum = (calm_store / "_commits/runs.0.0.1-8").read_bytes().splitlines()
    marker = json.loads(text)
    assert int(checksum) == zlib.crc32(text)
    assert marker.keys() == {"study", "marker", "checksums", "failures", "notices"}
    chunk = "hits/replicates/c.0.0.1.0"
    assert marker["checksums"][chunk] == zlib.crc32((calm_store / chunk).read_bytes())
