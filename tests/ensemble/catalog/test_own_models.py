import subprocess
import sys

import pytest

import ensemble
from ensemble.catalog.examples import examples
from tests.support.commands import bits, command, rows
from tests.support.statistics import assert_mean


@pytest.mark.parametrize("name", examples())
def test_every_example_can_be_copied_and_is_valid(tmp_path, name):
    assert ensemble.check(ensemble.init(name, tmp_path)).runs[0] > 0


def test_a_plain_model_gets_every_command_and_reading_never_runs_it(tmp_path):
    study, store, trace = ensemble.init("custom", tmp_path), tmp_path / "out.zarr", tmp_path / "ran"
    with (tmp_path / "my_model.py").open("a") as model:
        model.write(f"open({str(trace)!r}, 'w').close()\n")
    for name in ("engine.py", "cluster.py"):
        (tmp_path / name).write_text("raise SystemExit('the wrong module')")
    command("run", study, "-o", store, "--workers", 1, cwd=tmp_path)
    trace.unlink()
    assert rows("compare", store, "waiting")[-1]["ci_high"] < 0
    assert ensemble.sensitivity(store, "waiting").swing.min() > 0
    assert len(ensemble.bands(store, "waiting")) == 10
    assert len(ensemble.status(store)) > 0
    ensemble.report(store, tmp_path / "report.html")
    assert not trace.exists()


def test_a_compiled_model_is_split_into_shards(run):
    options = {"replicates": 30, "set": {"persons": 2000}}
    store = run("custom-compiled", **options)
    assert bits(run("custom-compiled", shard_size=77, **options)) == bits(store)
    assert_mean(ensemble.open(store)["visits"]["replicates"].values[0, 0], 2000 * 0.2)


def test_an_entry_point_names_a_model(tmp_path, monkeypatch):
    ensemble.init("custom", tmp_path)
    (tmp_path / "mine-1.dist-info").mkdir()
    (tmp_path / "mine-1.dist-info/METADATA").write_text("Name: mine\nVersion: 1\n")
    (tmp_path / "mine-1.dist-info/entry_points.txt").write_text(
        "[hospital_ensemble.models]\nwaiting-list = my_model:MyModel\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert "waiting-list" in ensemble.models().model.tolist()
    assert ensemble.check({"extends": "custom", "model": "waiting-list"}).runs[0] == 1200


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("class MyModel(Model):", "class MyModel(Model)", "my_model.py, line 8"),
        ("class MyModel", "class MyModle", "Did you mean 'MyModle'"),
        ("import numpy as np", "import my_other_file", "line 3.*must be installed"),
        ("def simulate", "def run", "no simulate method"),
        ('Headline("waiting"', 'Headline("wating"', "Did you mean 'waiting'"),
    ],
)
def test_a_faulty_model_is_explained(tmp_path, old, new, said):
    study, model = ensemble.init("custom", tmp_path), tmp_path / "my_model.py"
    model.write_text(model.read_text().replace(old, new))
    with pytest.raises(ensemble.InputError, match=said):
        ensemble.check(study)


def test_a_script_beside_its_own_engine_is_told_why_it_fails(tmp_path):
    (tmp_path / "engine.py").touch()
    (tmp_path / "script.py").write_text("import ensemble\nensemble.check('custom')")
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert "engine.py hides the 'engine' package" in done.stderr
