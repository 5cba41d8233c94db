"""The processes that a study switches on, and the order in which they act on a block.

Each acts only on what earlier ones have settled, so running them one after another over whole
lives is the same as letting them compete.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.arrays import Array, Floats
from engine.population import exits, families, fertility, income, marriage, residence
from engine.population.birth_gap import birth_rates
from engine.population.block import Block
from engine.population.expected import Projection, Projector
from engine.population.hazards import NO_HAZARD, hazard_of
from engine.population.income_table import mothers_of_children
from engine.population.inputs import Inputs
from engine.population.lives import Lives
from engine.population.marital_course import MaritalPast, marital_course
from engine.population.roll import NO_ROLL
from engine.streams import Word

_NO_COURSE = MaritalPast(np.zeros((0,) * 5), np.zeros((0,) * 4))
_NO_FERTILITY = fertility.Fertility(NO_HAZARD, np.zeros((0,) * 4), np.zeros((0, 0)), 0.0, 0.0)


class Biographies(NamedTuple):
    """Lives, with what only a history shows."""

    lives: Lives
    pasts: Array
    earlier_births: Array
    last_incomes: Floats


class _OverflowError(Exception):
    """A block's lists are too short."""


class Processes:
    def __init__(self, inputs: Inputs) -> None:
        self.inputs, scope, rates = inputs, inputs.scope, inputs.rates
        self.years = float(len(scope.years))
        self.roll = scope.roll.given if scope.roll else NO_ROLL
        self.mortality = hazard_of(rates.mortality, scope.oldest)
        self.moves = hazard_of(rates.moves, scope.oldest)
        self.flows, self.course, self.marriage = None, _NO_COURSE, None
        if inputs.couples:
            self.flows, self.course = marital_course(rates, inputs.couples)
            self.marriage = marriage.marriage_of(rates, self.mortality, inputs.couples)
        self.births = None if rates.fertility is None else birth_rates(rates.fertility, self.flows)
        self.fertility = (
            fertility.fertility_of(rates, self.births) if self.births else _NO_FERTILITY
        )
        self.emigration = NO_HAZARD
        if inputs.migration and inputs.migration.leavers.any():
            leaving = self.projection.leaving_rate[:, :, None]
            self.emigration = hazard_of(
                np.broadcast_to(leaving, rates.mortality[:, :, :1].shape), scope.oldest
            )
        self.needs_past = bool(scope.roll or inputs.incomes or self.fertility.hazard.sexes > 1)

    @cached_property
    def projection(self) -> Projection:
        inputs, observed = self.inputs, self.births.observed if self.births else None
        return Projector(
            inputs.rates, inputs.pyramid, observed, self.flows, inputs.migration
        ).project()

    @cached_property
    def families(self) -> families.Families:
        return families.families_of(self.inputs.rates, self.births, self.mortality)

    @cached_property
    def mothers(self) -> Floats:
        return mothers_of_children(
            self.inputs.pyramid, self.births.observed if self.births else None
        )

    def live(self, key: Word, persons: Array, block: Block, in_full: bool) -> Biographies:
        """Live persons from entry to exit. `in_full` adds what only a history shows."""
        while True:
            try:
                return self._live(key, persons, block, in_full)
            except _OverflowError:
                block.make_room(2 * block.room)

    def _live(self, key: Word, persons: Array, block: Block, in_full: bool) -> Biographies:
        lives = Lives(persons, self._marry_and_leave(key, persons, block), block.births[:0])
        earlier, knows_past = block.earlier_births[:0], self.needs_past or in_full
        if knows_past:
            earlier = self._recall_births(key, persons, block)
        if self.births:
            count = fertility.give_birth(
                self.fertility, key, lives._replace(births=block.births), block.pasts, knows_past,
                block.scratch, block.spare_births,
            )  # fmt: skip
            lives = lives._replace(births=_filled(block.births, count))
        if self.moves.years:
            count = residence.move(self.moves, key, lives, block.scratch, block.spare_spells)
            lives = _with_new_spells(lives, block, count)
        if self.inputs.incomes or in_full:
            families.follow_children(self.families, key, lives, block.pasts, earlier, in_full)
        if incomes := self.inputs.incomes:
            income.recall_households(self.mothers, key, persons, self.roll, block.pasts)
            count = income.earn(
                incomes, lives, block.pasts, earlier, block.spare_spells, block.incomes
            )
            lives = _with_new_spells(lives, block, count)
        return Biographies(
            lives, block.pasts[: len(persons)], earlier, block.incomes[: len(persons)]
        )

    def _marry_and_leave(self, key: Word, persons: Array, block: Block) -> Array:
        scratch, departures = block.scratch, block.departures
        if self.emigration.years:
            exits.first_passages(
                self.emigration, key, exits.EMIGRATION, persons, scratch, departures
            )
        if self.marriage:
            marriage.recall_marriages(
                self.course, self.marriage.couples, key, persons, self.roll, block.pasts
            )
            lives = Lives(persons, block.spells, block.births)
            return _filled(
                block.spells,
                marriage.live_marrying(self.marriage, key, lives, block.pasts, departures, scratch),
            )
        if self.mortality.years:
            exits.first_passages(self.mortality, key, exits.DEATH, persons, scratch, block.deaths)
        exits.live_unchanged(persons, block.deaths, departures, self.years, block.spells)
        return block.spells[: len(persons)]

    def _recall_births(self, key: Word, persons: Array, block: Block) -> Array:
        path = np.empty(families.LONGEST_PATH, families.STAGE)
        count = families.recall_births(
            self.families, self.fertility, self.course, key,
            persons, self.roll, block.pasts, path, block.earlier_births,
        )  # fmt: skip
        return _filled(block.earlier_births, count)


def _filled(items: Array, count: int) -> Array:
    if count > len(items):
        raise _OverflowError
    return items[:count]


def _with_new_spells(lives: Lives, block: Block, count: int) -> Lives:
    block.spells, block.spare_spells = block.spare_spells, block.spells
    return lives._replace(spells=_filled(block.spells, count))
