"""The one statistical assertion. Its tolerance is in standard errors."""

import numpy as np


def assert_within(estimate, expected, standard_error, *, errors=4.0):
    gap = np.abs(np.asarray(estimate, dtype=float) - expected)
    # Where nothing varies, only rounding may differ.
    allowed = errors * np.asarray(standard_error) + 1e-12 * np.abs(expected)
    assert gap.size, "nothing was compared"
    assert np.all(gap <= allowed), (
        f"beyond {errors} standard errors:\n{estimate}\nagainst\n{expected}\n± {standard_error}"
    )


def standard_error(samples):
    """Of the mean over the first axis."""
    return np.std(samples, axis=0, ddof=1) / np.sqrt(len(samples))


def assert_mean(samples, expected, *, errors=4.0):
    assert_within(np.mean(samples, axis=0), expected, standard_error(samples), errors=errors)


def assert_same_mean(first, second, *, errors=4.0):
    """For two independent samples."""
    error = np.hypot(standard_error(first), standard_error(second))
    assert_within(np.mean(first, axis=0), np.mean(second, axis=0), error, errors=errors)
