"""Founders: a stratified sample of the population at the start.

The strata are laid end to end, as long as they are large, and founder n is drawn from the nth of
equal stretches. So each stratum gets its share to within a person, in any shard.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Array, Floats
from engine.jit import inline, kernel
from engine.population.block import Scratch
from engine.population.hazards import tick_of
from engine.population.lives import TICK, Event
from engine.population.pyramid import Pyramid
from engine.streams import Word, process_id, uniform

FOUNDING = process_id("population.founding")


class Sample(NamedTuple):
    strata: Array
    edges: Floats  # where each stratum starts, in founders, and where the last one ends


def sample_of(pyramid: Pyramid, founders: int) -> Sample:
    # Equal weights become ones, so that a file's rows are each taken exactly once.
    sizes = pyramid.persons / pyramid.persons[0]
    edges = np.r_[0.0, sizes.cumsum()]
    edges *= founders / edges[-1]
    edges[-1] = founders + TICK
    return Sample(pyramid.strata, edges)


@inline
def stratum_at(sample: Sample, position: float) -> int:
    low, high = 0, len(sample.strata)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if sample.edges[middle] <= position else (low, middle)
    return low


@inline
def place(person: Any, sample: Sample, index: int, position: float) -> None:
    stratum, start = sample.strata[index], sample.edges[index]
    share = min((position - start) / (sample.edges[index + 1] - start), 1.0 - TICK)
    earlier = tick_of(share) * stratum.born_within
    person.born, person.entered, person.entry = stratum.born_by - earlier, 0.0, Event.START.value
    person.sex, person.segment, person.row = stratum.sex, stratum.segment, stratum.row
    person.marital_status, person.residence = stratum.marital_status, stratum.residence


@kernel
def found(sample: Sample, key: Word, first: int, persons: Array, scratch: Scratch) -> None:
    """Founder n has identity n."""
    chances = scratch.chances
    for index in range(len(persons)):
        chances[index] = uniform(key, first + index, FOUNDING, 0)
    stratum = stratum_at(sample, float(first))
    for index in range(len(persons)):
        position = (first + index) + chances[index]
        while sample.edges[stratum + 1] <= position:
            stratum += 1
        persons[index].identity = first + index
        place(persons[index], sample, stratum, position)
