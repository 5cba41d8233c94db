"""Reduce each scenario and point's replicates to `mean`, `variance` and `mcse`."""

from engine.arrays import Floats
from ensemble.plan.plan import Block
from ensemble.store.cubes import ArrayKey, Cubes
from ensemble.store.moments import Moments
from ensemble.store.skeleton import SUMMARIES


def summaries_of(cubes: Cubes, strip: Block) -> dict[ArrayKey, Floats]:
    """A point with a failed run gets no summary, since the rest may not be typical."""
    tables = cubes.plan.tables
    moments = {name: Moments((len(strip.points), *t.shape())) for name, t in tables.items()}
    failed: set[int] = set()
    for block in cubes.plan.blocks_of(strip):
        marker = cubes.marker(block)
        failed.update(failure.point - strip.points.start for failure in marker.failures)
        for name in tables:
            moments[name].add(cubes.read(block, marker, name), axis=1)
    for reduced in moments.values():
        reduced.count[sorted(failed)] = 0
    return {(name, kind): getattr(moments[name], kind) for name in tables for kind in SUMMARIES}
