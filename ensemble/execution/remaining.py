"""What a store still lacks."""

from dataclasses import dataclass, field

from ensemble.plan.plan import Block
from ensemble.store.cubes import Cubes, DamagedStoreError, Marker


@dataclass
class Remaining:
    blocks: list[Block] = field(default_factory=list)
    strips: list[Block] = field(default_factory=list)
    notices: dict[str, None] = field(default_factory=dict)  # of the blocks that are done


def find_remaining(cubes: Cubes) -> Remaining:
    """Check what is committed. Blocks that are damaged, or hold failed runs, are done again."""
    names, remaining = cubes.marker_names(), Remaining()
    for block in cubes.plan.blocks():
        if marker := _sound_marker(cubes, names, block, summary=False):
            remaining.notices |= dict.fromkeys(marker.notices)
        else:
            remaining.blocks.append(block)
    unfinished = {(block.scenario, block.points) for block in remaining.blocks}
    for strip in cubes.plan.strips():
        if strip[:2] in unfinished or not _sound_marker(cubes, names, strip, summary=True):
            remaining.strips.append(strip)
    return remaining


def _sound_marker(cubes: Cubes, names: set[str], block: Block, summary: bool) -> Marker | None:
    if cubes.marker_name(block, summary) not in names:
        return None
    try:
        marker = cubes.marker(block, summary)
        cubes.verify(marker)
    except DamagedStoreError:
        cubes.withdraw(block, summary)
        return None
    return None if marker.failures else marker
