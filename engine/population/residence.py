"""Moves between the two residences, which cut a person's spells."""

from engine.arrays import Array
from engine.jit import kernel
from engine.population.block import Scratch, draw
from engine.population.hazards import Hazard, lifeline, passage
from engine.population.lives import Event, Lives
from engine.samplers import exponential
from engine.streams import Word, process_id, uniform

MOVE = process_id("population.move")


@kernel
def move(hazard: Hazard, key: Word, lives: Lives, scratch: Scratch, cut: Array) -> int:
    """Write the new spells to `cut`, and return how many they are, even if it holds fewer."""
    persons, count, last = lives.persons, 0, len(cut) - 1
    for index in range(len(persons)):
        scratch.identities[index] = persons[index].identity
    draw(key, MOVE, 0, len(persons), scratch)
    for index in range(len(persons)):
        person = persons[index]
        residence, moves = person.residence + 0, 0
        line = lifeline(hazard, person.segment, person.sex, residence, person.born)
        moving = passage(hazard, line, person.entered, person.left, scratch.thresholds[index])
        old, person.first_spell = person.first_spell, count
        start = person.entered
        while old < person.spell_stop:
            cut[min(count, last)] = lives.spells[old]
            spell = cut[min(count, last)]
            spell.start, spell.residence = start, residence
            count += 1
            if moving < spell.end:
                spell.end, spell.event = moving, Event.MOVE.value
                residence, moves = 1 - residence, moves + 1
                threshold = exponential(uniform(key, person.identity, MOVE, moves))
                line = lifeline(hazard, person.segment, person.sex, residence, person.born)
                moving = passage(hazard, line, moving, person.left, threshold)
            else:
                old += 1
            start = spell.end
        person.spell_stop = count
    return count
