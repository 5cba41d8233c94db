import shlex
import signal
import sys

import pytest

import ensemble
from ensemble.execution.cluster_file import read_recipe
from tests.support.commands import bits, command
from tests.support.sweeps import STUDY, calm, calm_store, processes, storm

__all__ = ["calm", "calm_store", "processes", "storm"]

SLURM = """\
scale: {minimum: 1, maximum: 20}
options:
  cores: 8
  memory: 16GB
  walltime: 01:00:00
  queue: spot
  job-script-prologue: [module load python]
"""


def test_a_dry_run_prints_the_job_script_and_writes_nothing(storm):
    (file := storm.controls / "slurm.yaml").write_text(SLURM + "  log_directory: logs\n")
    arguments = ("run", storm.file, "-o", storm.store, "--cluster", file, "--dry-run")
    lines = command(*arguments, cwd=storm.controls).stdout.splitlines()
    assert {"#SBATCH -t 01:00:00", "#SBATCH -p spot", "module load python"} <= set(lines)
    assert lines[-1].startswith(f"{shlex.quote(sys.executable)} -P -m distributed.cli.dask_worker")
    assert "tcp://127.0.0.1:" in lines[-1]
    assert "--nthreads 1 " in lines[-1]
    assert "--nworkers 8 " in lines[-1]
    assert not storm.store.exists()
    assert list(storm.controls.iterdir()) == [file]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("walltime", "waltime", "line 5.*Did you mean 'walltime'"),
        ("scale", "scael", "line 1.*Did you mean 'scale'"),
        ("  cores", "cores: 1\noptions2:\n  cores", "line [34].*under `options`"),
        ("minimum: 1", "minimum: 30", "line 1.*above the maximum"),
        ("{minimum: 1, maximum: 20}", "0", "line 1.*scale"),
        ("{minimum: 1, maximum: 20}", "1\ncluster: os.system", "line 2.*not a Dask cluster"),
        ("{minimum: 1, maximum: 20}", "1\ncluster: absent.Cluster", "line 2.*Cannot import"),
        ("cores: 8", "cores: eight", "line 3.*whole number"),
        ("cores: 8", "n_workers: 8", "line 3.*`scale`"),
        ("  cores: 8\n", "", "line 2.*cores"),
        ("16GB", "16", "line 4.*unit"),
        ("spot", '"spot\\nrm x"', "line 6.*break the job script"),
        ("queue: spot", "log_directory: $(touch x)", "line 6.*break the job script"),
        ("queue: spot", "interface: absent0", "line 2.*absent0"),
        ("[module load python]", "module load python", "line 7.*list"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_nothing_is_written(tmp_path, old, new, said):
    (file := tmp_path / "slurm.yaml").write_text(SLURM.replace(old, new))
    with pytest.raises(ensemble.InputError, match=f"(?s)slurm.yaml, {said}"):
        ensemble.run(STUDY, tmp_path / "out.zarr", cluster=file)
    assert list(tmp_path.iterdir()) == [file]


def test_an_adaptive_scale_follows_the_work_within_its_limits():
    recipe = read_recipe({"scale": {"minimum": 2, "maximum": 9}})
    assert [recipe.wanted(seconds, 4) for seconds in (0, 600, 10**6)] == [2, 5, 9]


def test_reading_it_leaves_ctrl_c_as_it_was(monkeypatch):
    for name in [name for name in sys.modules if name.startswith("dask_jobqueue")]:
        monkeypatch.delitem(sys.modules, name)
    handler = signal.getsignal(signal.SIGINT)
    read_recipe({"scale": 1})
    assert signal.getsignal(signal.SIGINT) is handler


def test_any_dask_cluster_class_will_do(tmp_path, calm):
    options = {"processes": False, "n_workers": 0, "host": "127.0.0.1", "protocol": "tcp://"}
    cluster = {"cluster": "distributed.LocalCluster", "scale": 2, "options": options}
    ensemble.run(STUDY, tmp_path, cluster=cluster)
    assert bits(tmp_path) == calm


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"workers": 0}, "--workers"),
        ({"workers": 1.5}, "--workers"),
        ({"workers": 1, "scheduler": "tcp://127.0.0.1:1"}, "only one of"),
        ({"worker_timeout": float("nan")}, "--worker-timeout"),
        ({"shard_size": 0}, "--shard-size"),
        ({"max_replicates": 9}, "--precision"),
        ({"cluster": "absent.yaml"}, "absent.yaml"),
        ({"client": "tcp://127.0.0.1:1"}, "distributed.Client"),
    ],
)
def test_options_that_cannot_be_met_are_bad_input(tmp_path, options, said):
    with pytest.raises(ensemble.InputError, match=said):
        ensemble.run(STUDY, tmp_path / "out.zarr", **options)
    assert not list(tmp_path.iterdir())
