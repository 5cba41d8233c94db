"""The model `population`, able to take an exported history as `hospital-use` does."""

from engine.population.model import Population
from engine.population.parameters import HISTORY


class Replaying(Population):
    parameters = (*Population.parameters, HISTORY)
