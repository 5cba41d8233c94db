"""The arrays that the processes work in, and the draws that they share."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Array, Floats, Ints
from engine.jit import subroutine
from engine.population.hazards import SEARCH
from engine.population.lives import BIRTH, NEVER, PAST, PERSON, SPELL
from engine.samplers import exponential
from engine.streams import Word, uniforms

BLOCK_PERSONS = 8192


class Scratch(NamedTuple):
    """One element for each person of a block."""

    identities: Ints
    thresholds: Floats
    chances: Floats
    searches: Array
    active: Ints


class Block:
    """The lists hold any number of items for each person, and grow when they overflow."""

    def __init__(self, size: int) -> None:
        self.persons, self.pasts = np.empty(size, PERSON), np.zeros(size, PAST)
        self.deaths, self.departures = np.full((2, size), NEVER)
        self.scratch = Scratch(
            np.empty(size, np.int64), np.empty(size), np.empty(size),
            np.empty(size, SEARCH), np.empty(size, np.int64),
        )  # fmt: skip
        self.make_room(4 * size)

    def make_room(self, room: int) -> None:
        self.room = room
        self.spells, self.spare_spells = np.empty(room, SPELL), np.empty(room, SPELL)
        self.births, self.spare_births = np.empty(room, BIRTH), np.empty(room, BIRTH)
        self.earlier_births = np.empty(room, BIRTH)


@subroutine
def draw(key: Word, process: int, occurrence: int, count: int, scratch: Scratch) -> None:
    """A threshold and a uniform for each of the first identities, in loops that are vectorised."""
    identities, thresholds, chances = scratch.identities, scratch.thresholds, scratch.chances
    for index in range(count):
        thresholds[index], chances[index], _, _ = uniforms(
            key, identities[index], process, occurrence
        )
    for index in range(count):
        thresholds[index] = exponential(thresholds[index])
