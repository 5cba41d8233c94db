"""The vital benchmark's rates for a yearly step, by whole years of age."""

import numpy as np

from benchmarks.vital.yearly_numpy import (
    FERTILE_AGES,
    FERTILITY,
    OLDEST_FOUNDER,
    SHARE_OF_BOYS,
    YEARS,
    simulate,
)

__all__ = ["DYING", "FERTILE", "FERTILITY", "OLDEST_FOUNDER", "SHARE_OF_BOYS", "YEARS", "answer"]

_AGES = np.arange(OLDEST_FOUNDER + YEARS + 2)
DYING = -np.expm1(-(0.0002 + 0.00003 * np.exp(0.095 * _AGES)))
FERTILE = (FERTILE_AGES[0] <= _AGES) & (FERTILE_AGES[1] > _AGES)


def answer(persons):
    """The population at the end, from NumPy."""
    return simulate(persons).population[-1].sum()
