"""A job queue other than Slurm, where only the workers' absence shows that a job has ended."""

import pytest

import ensemble
from cluster import jobs
from tests.support.commands import bits


@pytest.mark.slow
def test_a_job_whose_worker_has_gone_is_replaced(storm, calm, monkeypatch):
    monkeypatch.chdir(storm.controls)
    monkeypatch.setattr(jobs, "REVIEW_SECONDS", 0.5)
    monkeypatch.setattr(jobs, "GONE_SECONDS", 0.5)
    storm.set("die-writing-20")
    options = {"cores": 1, "memory": "2GB", "nanny": False}
    cluster = {"cluster": "dask_jobqueue.local.LocalCluster", "scale": 1, "options": options}
    ensemble.run(storm.file, storm.store, cluster=cluster, worker_timeout=120)
    workers = {pid for pid, _ in storm.take_log()}
    assert len(workers) == 2
    assert bits(storm.store) == calm
