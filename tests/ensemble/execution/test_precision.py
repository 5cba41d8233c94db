import logging

import pytest

import ensemble
from ensemble import InputError
from ensemble.execution.precision import checkpoints
from tests.support.commands import bits
from tests.support.formulas import study

STUDY = study(replicates=10)


@pytest.fixture(autouse=True)
def _messages(caplog):
    caplog.set_level(logging.INFO, logger="ensemble")


def replicates(store):
    return ensemble.open(store)["y"].sizes["replicate"]


def widest(store):
    found = ensemble.bands(store, "y")
    return ((found["ci_high"] - found["mean"]) / found["mean"]).max()


def test_it_stops_at_the_first_look_that_is_tight_enough(run, caplog):
    store = run(STUDY, precision=["y=0.25%"])
    looks = list(checkpoints(10, 1000))
    before = looks[looks.index(replicates(store)) - 1]
    assert widest(store) <= 0.0025 < widest(run(STUDY, replicates=before))
    assert f"reached with {replicates(store)} replicates" in caplog.text


def test_an_interruption_does_not_move_the_stop(run, client):
    store = run(STUDY, replicates=45)
    ensemble.run(STUDY, store, precision=["y[year=2026]=0.25"], client=client)
    assert bits(store) == bits(run(STUDY, precision=["y[year=2026]=0.25"]))


def test_the_maximum_holds_and_a_miss_is_told(run, caplog):
    assert replicates(run(STUDY, precision=["y=5%", "y=0.001%"], max_replicates=45)) == 45
    assert "y=5% reached" in caplog.text
    assert "y=0.001% not reached" in caplog.text


def test_a_stop_on_rare_counts_is_warned_of(run, caplog):
    run(STUDY, precision=["rare=0.5"])
    assert "too skewed" in caplog.text or "exactly 0" in caplog.text


def test_under_lhs_replicates_are_added_only_while_they_can_help(run, caplog):
    near, far = (study(replicates=1, factors={"x1": [0, top]}, design="lhs") for top in (0.1, 100))
    store = run(near, points=30, precision=["y=0.25%"])
    assert replicates(store) > 2
    assert widest(store) <= 0.0025
    assert replicates(run(far, points=30, precision=["y=0.25%"])) == 2
    assert "Raise --points" in caplog.text


def test_a_deterministic_model_runs_once(run):
    assert replicates(run(study(noise=0), precision=["y=1%"])) == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"precision": ["y"]}, "Write it like"),
        ({"precision": ["y=0%"]}, "above 0"),
        ({"precision": ["y=-1"]}, "above 0"),
        ({"precision": ["rar=1%"]}, "Did you mean 'rare'"),
        ({"precision": ["y[year=1999]=1%"]}, "no year"),
        ({"precision": ["y=1%"], "max_replicates": 1}, "2 or more"),
    ],
)
def test_a_bad_target_is_refused_before_anything_is_written(client, tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        ensemble.run(STUDY, tmp_path / "out.zarr", client=client, **options)
    assert not (tmp_path / "out.zarr").exists()
