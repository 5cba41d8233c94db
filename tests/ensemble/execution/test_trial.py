import pytest

import ensemble

MODEL = """
import random
import numpy as np
from ensemble import Model, Table

calls = []

class Mine(Model):
    tables = (Table("total", "A total"),)

    def founders(self, parameters):
        return {founders}

    def simulate(self, parameters, streams, founders):
        calls.append(1)
        return {{"total": {total}}}
"""


def check(folder, total, founders=1, **options):
    (folder / "mine.py").write_text(MODEL.format(total=total, founders=founders))
    return ensemble.check({"model": f"{folder}/mine.py:Mine"}, **options)


@pytest.mark.parametrize(
    ("total", "founders", "said"),
    [
        ("np.random.rand()", 1, "global generator"),
        ("random.random()", 1, "global generator"),
        ("np.random.default_rng().random()", 1, "Draw from streams"),
        ("len(calls)", 1, "keep nothing between runs"),
        ("streams.generator().poisson(9, len(founders)).sum()", 100, "depends on the split"),
        ("0.1 * len(founders)", 100, "not whole numbers"),
    ],
)
def test_a_model_that_would_not_repeat_is_refused(tmp_path, total, founders, said):
    with pytest.raises(ensemble.InputError, match=said):
        check(tmp_path, total, founders)


def test_a_model_that_ignores_its_streams_gets_a_warning(tmp_path):
    assert "same result" in check(tmp_path, "1.0").attrs["warnings"][0]
    assert not check(tmp_path, "streams.generator().random()").attrs["warnings"]


def test_a_failing_model_is_traced_to_its_line(tmp_path):
    with pytest.raises(ensemble.RunError, match=r"ZeroDivisionError.*mine.py, line 16"):
        check(tmp_path, "1 / 0")


def test_the_estimate_foretells_the_store(run):
    estimate = ensemble.check("survey-1966", replicates=300).iloc[0]
    files = run("survey-1966", replicates=300).rglob("*")
    assert estimate.runs == 300
    assert 0.5 < sum(f.stat().st_size for f in files if f.is_file()) / 1e6 / estimate.store_mb < 2


def test_a_huge_population_is_only_sampled():
    """In full, one of these runs would take half an hour."""
    assert "two splits" in ensemble.check("survey-1966", set={"persons": 1e10}).attrs["notes"][0]
