import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ensemble.store.moments import Moments


@given(st.lists(st.integers(-100, 100), min_size=2, max_size=40), st.integers(1, 40))
def test_batches_far_from_0_give_the_variance_of_the_whole(numbers, batch):
    values, moments = np.array([*numbers, np.nan]) + 1e9, Moments(())
    for start in range(0, len(values), batch):
        moments.add(values[start : start + batch])
    assert moments.mean == pytest.approx(np.mean(numbers) + 1e9, abs=1e-5)
    assert moments.variance == pytest.approx(np.var(numbers, ddof=1), abs=1e-4)


def test_a_constant_has_no_variance_and_one_value_has_an_unknown_one():
    moments = Moments((2,))
    moments.add(np.array([[0.1, 0.1], [0.1, np.nan], [0.1, np.nan]]))
    assert moments.variance[0] == 0
    assert np.isnan(moments.variance[1])
