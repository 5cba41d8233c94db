"""Every combination of a few levels of each factor."""

import itertools

from engine.arrays import Floats
from ensemble.design.design import Design, Factors


def grid_axes(factors: Factors, levels: int) -> list[Floats]:
    """A factor that lists its `values` takes them all, however many levels the others have."""
    distributions = (factor.distribution for factor in factors.values())
    return [each.levels(len(set(each.values)) if each.values else levels) for each in distributions]


def grid_design(factors: Factors, levels: int) -> Design:
    values = list(itertools.product(*grid_axes(factors, levels)))
    return Design.about_centre("grid", factors, values, ["grid"] * len(values))
