"""`survey-1966`, 10,000 persons a run. Ours does the histories, 13 interviews and every table;
NumPy steps the histories alone, day by day. The commands start their own two workers."""

import tempfile

import numpy as np

from benchmarks.figures import ENSEMBLE, Figure, command_cost, core_seconds
from benchmarks.survey.day_stepping import episodes
from tests.support.runs import runner_of

RUNS = 200


def measure():
    runner = runner_of("survey-1966")
    case, random = runner.case(0, 0), np.random.default_rng(1)
    vital, hospital = case.setup.vital, case.setup.hospital

    counts = [
        sum(len(block[1].person) for block in case.setup.histories(streams, range(case.founders)))
        for streams in (runner.streams(case, replicate) for replicate in range(RUNS))
    ]
    assert abs(len(episodes(vital, hospital, random)) - np.mean(counts)) < 4 * np.std(counts)

    def whole_runs():
        for replicate in range(RUNS):
            runner.finish(case, runner.simulate(case, replicate))

    ours = core_seconds(whole_runs) / RUNS
    yield Figure("One run, on one core", 1e3 * ours, "ms")
    stepping = core_seconds(lambda: episodes(vital, hospital, random), repeats=5)
    yield Figure("Against NumPy by the day", stepping / ours, "times", at_least=30)

    with tempfile.TemporaryDirectory() as folder:
        run = (ENSEMBLE, "run", "survey-1966", "--workers", 2, "--replicates")
        cache = {"ENSEMBLE_CACHE_DIR": f"{folder}/cache"}
        first = command_cost(*run, 2, "-o", f"{folder}/first.zarr", env=cache)
        yield Figure("The first command, which compiles", first.seconds, "s", at_most=30)
        warm = command_cost(*run, 1000, "-o", f"{folder}/warm.zarr", env=cache)
        yield Figure("1,000 replicates, start-up included", warm.seconds, "s", at_most=10)
    quickest = min(command_cost(ENSEMBLE, "--help").seconds for _ in range(5))
    yield Figure("`ensemble --help`", quickest, "s", at_most=0.4)
