"""The sweep in EMA Workbench: a replicator model on its multiprocessing evaluator."""

import random

from ema_workbench import ArrayOutcome, MultiprocessingEvaluator, RealParameter, ReplicatorModel

from benchmarks.peers.sweeps import HIGH, LOW, OUTCOMES, REPLICATES, WORKERS, one_run


def replicate(factor):
    return one_run(factor, random.getrandbits(63))


def answer(runs):
    model = ReplicatorModel("stays", function=replicate)
    model.replications = REPLICATES
    model.uncertainties = [RealParameter("factor", LOW, HIGH)]
    model.outcomes = [ArrayOutcome(name) for name in OUTCOMES]
    with MultiprocessingEvaluator(model, n_processes=WORKERS) as evaluator:
        _, outcomes = evaluator.perform_experiments(runs // REPLICATES, log_progress=True)
    return outcomes["admissions"].mean()
