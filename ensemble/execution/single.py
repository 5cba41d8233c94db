"""One run of a store, as `--scenario`, `--point` and `--replicate` name it."""

from typing import NamedTuple

from ensemble.errors import InputError, suggestion
from ensemble.plan.plan import Block, Plan


class Run(NamedTuple):
    block: Block
    point: int
    replicate: int

    def name(self, plan: Plan) -> str:
        scenario = plan.scenarios[self.block.scenario]
        return f"scenario {scenario}, point {self.point}, replicate {self.replicate}"


def named_run(plan: Plan, scenario: str, point: int, replicate: int) -> Run:
    if scenario not in plan.scenarios:
        fix = suggestion(scenario, plan.scenarios)
        raise InputError(f"There is no scenario {scenario!r}.", "--scenario", fix)
    for option, number, count in (
        ("--point", point, plan.points),
        ("--replicate", replicate, plan.replicates),
    ):
        if not 0 <= number < count:
            raise InputError(f"Expected 0 to {count - 1}, found {number}.", option)
    index = plan.scenarios.index(scenario)
    strip = next(s for s in plan.strips() if s.scenario == index and point in s.points)
    return Run(
        next(b for b in plan.blocks_of(strip) if replicate in b.replicates), point, replicate
    )
