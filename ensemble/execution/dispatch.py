"""Send a store's remaining blocks, and then its summaries, to a cluster."""

from cluster.pool import Pool
from cluster.progress import progress
from cluster.tasks import Dispatcher
from ensemble.execution.remaining import Remaining
from ensemble.execution.runner import Runner
from ensemble.execution.schedule import Pace, block_tasks, summary_tasks
from ensemble.execution.work import Job
from ensemble.store.cubes import Cubes, Failure


def complete(runner: Runner, cubes: Cubes, remaining: Remaining, pool: Pool) -> list[Failure]:
    """Return the runs that failed. The model's notices are added to `remaining`."""
    plan, study = cubes.plan, runner.study
    founders = study.model.founders(study.parameters())
    pace = Pace(plan.seconds_per_run)
    done = plan.runs - sum(block.size for block in remaining.blocks)
    failures: list[Failure] = []
    with Dispatcher(pool, Job(runner, cubes), "engine") as dispatcher:
        tasks = block_tasks(remaining.blocks, founders, pace, lambda: dispatcher.threads)
        with progress(done, plan.runs) as advance:
            for reports in dispatcher.run(tasks):
                for report in reports:
                    pace.hear(report)
                    advance(report.runs)
                    failures += report.failures
                    remaining.notices |= dict.fromkeys(report.notices)
        for _ in dispatcher.run(summary_tasks(remaining.strips, dispatcher.threads)):
            pass
    return failures
