"""Each mistake is refused with its place and its fix, and nothing is written."""

import os

import pytest

import ensemble
from tests.support.commands import command

FACTOR = "seed: 1\nfactors:\n  risk: {parameter: %s, times: {bounds: %s}}"
MISTAKES = {
    "misspelt key": ("study.yaml", "replicates:", "replicats:", "line 9.*mean 'replicates'"),
    "misspelt parameter": ("study.yaml", "  persons:", "  person:", "line 12.*mean 'persons'"),
    "misspelt model": ("study.yaml", "hospital-survey", "hospital-servey", "line 3.*Did you mean"),
    "missing file": ("study.yaml", "mortality.csv", "mortalty.csv", "line 14.*mortalty.csv"),
    "missing parameter": ("study.yaml", "  warm_up_days: 26\n", "", "warm_up_days is missing"),
    "fraction": ("study.yaml", "persons: 10000", "persons: 10.5", "line 12.*whole number"),
    "negative rate": ("mortality.csv", "0.002956", "-0.002956", "mortality.csv, line 3.*0"),
    "above 1": ("hospital_delivery.csv", "0.953749", "1.953749", "delivery.csv, line 3.*1"),
    "missing row": ("mortality.csv", "female,65+,0.062528\n", "", r"mortality.csv.*65\+.*female"),
    "doubled row": ("fertility.csv", "45+,0", "45+,0\n45+,0.1", "fertility.csv, line 7"),
    "reversed": ("study.yaml", "seed: 1", FACTOR % ("mortality", [2, 1]), "line 10.*reversed"),
    "driven out of range": (
        "study.yaml",
        "seed: 1",
        FACTOR % ("hospital_delivery", [0.9, 1.1]),
        "line 10.*makes hospital_delivery 1.049.*age 25-34",
    ),
    "unknown label": (
        "study.yaml",
        "seed: 1",
        "scenarios:\n  a: {parameter: mortality, times: 2, where: {sex: mail}}",
        "line 9.*mean 'male'",
    ),
    "unknown table": ("study.yaml", "seed: 1", "tables: [discharge]", "line 8.*'discharges'"),
}


def edited_example(folder, file, old, new):
    study = ensemble.init("survey-1966", folder)
    text = (folder / file).read_text()
    assert old in text
    (folder / file).write_text(text.replace(old, new, 1))
    return study


@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_is_placed_and_nothing_is_written(tmp_path, name):
    *edit, said = MISTAKES[name]
    study = edited_example(tmp_path / "study", *edit)
    with pytest.raises(ensemble.InputError, match=said):
        ensemble.run(study, tmp_path / "out.zarr")
    assert not (tmp_path / "out.zarr").exists()


def test_the_command_exits_with_2_and_prints_no_result(tmp_path):
    study = edited_example(tmp_path, *MISTAKES["misspelt key"][:3])
    done = command("run", study, "-o", tmp_path / "out.zarr", expect=2)
    assert done.stdout == ""
    assert done.stderr.startswith(f"Error: {study}, line 9")


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "study.yaml").write_text("mine")
    command("init", "survey-1966", tmp_path, expect=2)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_an_accented_label_prints_in_any_locale(tmp_path):
    (tmp_path / "rows.csv").write_text("place,events,years\nLiège,1,1\nLiège,0,2\n", "utf-8")
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    options = ("--events", "events", "--exposure", "years", "--by", "place")
    done = command("rates", tmp_path / "rows.csv", *options, env=ascii_only, encoding="utf-8")
    assert "Liège" in done.stdout
