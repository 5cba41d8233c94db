"""Sweeps on a real Slurm. Its shortest walltime is a minute, so these take several."""

import json
import signal

import pytest

from tests.support.commands import bits
from tests.support.processes import until
from tests.support.slurm import IS_AVAILABLE, running_slurm

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not IS_AVAILABLE, reason="it needs root, slurm-wlm and munge"),
]


@pytest.fixture(scope="module")
def daemons():
    with running_slurm() as started:
        yield started


@pytest.fixture
def slurm(daemons):
    yield daemons
    daemons.empty()


def submit(storm, slurm, scale, *arguments, **options):
    file = storm.controls / "slurm.yaml"
    options = {"cores": 1, "memory": "2GB", "walltime": "00:10:00"} | options
    file.write_text(json.dumps({"scale": scale, "options": options}))
    return storm.start("--cluster", file, *arguments, env=slurm.env)


def test_a_sweep_outlasts_its_jobs_walltime(storm, calm, slurm):
    storm.set("hold-20")
    run = submit(storm, slurm, 1, cores=2, walltime="00:01:00")
    run.until(storm.held)
    first = set(storm.held())
    run.until(lambda: "TIMEOUT" in slurm.endings())
    run.until(lambda: set(storm.held()) - first)
    storm.clear("hold-20")
    run.finish()
    assert bits(storm.store) == calm
    assert slurm.queue() == []


def test_an_adaptive_cluster_grows_with_the_work_and_replaces_a_cancelled_job(storm, calm, slurm):
    storm.set("hold-0")
    run = submit(storm, slurm, {"minimum": 0, "maximum": 3}, "--replicates", 100_000)
    run.until(lambda: len(slurm.queue("RUNNING")) == 3 and storm.held())
    victim = slurm.queue()[0]
    slurm.ask("scancel", "--signal=KILL", "--full", victim)
    run.until(lambda: len(set(slurm.queue()) - {victim}) == 3)
    run.popen.send_signal(signal.SIGINT)
    assert "the same command resumes" in run.finish(expect=130)
    assert slurm.queue() == []


def test_little_work_takes_one_job_of_an_adaptive_cluster(storm, calm, slurm):
    before = len(slurm.endings())
    submit(storm, slurm, {"maximum": 3}).finish()
    until(lambda: not slurm.queue("COMPLETING"))
    assert len(slurm.endings()) == before + 1
    assert bits(storm.store) == calm


def test_a_killed_clients_jobs_end_by_themselves(storm, calm, slurm):
    storm.set("hold-20")
    run = submit(storm, slurm, 1)
    run.until(storm.held)
    run.popen.kill()
    until(lambda: not slurm.queue())
    storm.clear("hold-20")
    submit(storm, slurm, 1).finish()
    assert bits(storm.store) == calm


def test_slurms_refusal_is_passed_on(storm, slurm):
    assert "nvalid partition" in submit(storm, slurm, 1, queue="absent").finish(expect=1)


def test_jobs_that_die_at_once_end_the_run(storm, slurm):
    said = submit(storm, slurm, 3, python="/bin/false").finish(expect=1)
    assert "ended before their workers connected" in said
