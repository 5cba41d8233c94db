"""The sweep on a plain process pool, with the results kept in memory."""

from multiprocessing import Pool

import numpy as np

from benchmarks.peers.sweeps import HIGH, LOW, REPLICATES, WORKERS, one_run


def answer(runs):
    factors = np.linspace(LOW, HIGH, runs // REPLICATES).repeat(REPLICATES)
    with Pool(WORKERS) as pool:
        results = pool.starmap(one_run, zip(factors, range(runs), strict=True))
    return np.mean([result["admissions"] for result in results])
