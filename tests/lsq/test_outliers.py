"""The test of curves against their group, on curves of one parameter."""

import numpy as np
import pytest

from gdvflow.lsq.outliers import CurveSample


def find_outliers(values, groups=None, noise_variances=0.0):
    count = len(values)
    sample = CurveSample(
        np.array(values, float)[:, None], np.ones((count, 1, 1)), np.zeros(count) + noise_variances
    )
    return sample.find_outliers(np.array(groups or [0] * count), max_z=3.0, min_scatter=0.1)


def test_z_is_the_departure_over_the_scatter_of_the_others():
    test = find_outliers([-1, 1, 12])
    assert test.is_outlier.tolist() == [False, False, True]
    assert test.z[2] == pytest.approx((12 / np.sqrt(1.5)) / (2 / np.sqrt(2)))


def test_two_curves_cannot_be_tested():
    test = find_outliers([0, 100])
    assert not test.is_outlier.any()
    assert np.isnan(test.z).all()


def test_noisy_curve_may_depart_further():
    assert not find_outliers([-1, 1, 12], noise_variances=np.array([0, 0, 25.0])).is_outlier.any()


@pytest.mark.parametrize("pair", [[20, 1], [1, 20]])
def test_outlier_of_a_pair_is_the_one_further_from_all_groups(pair):
    test = find_outliers([-1, 0, 1, 0, *pair], [0, 0, 0, 0, 1, 1])
    assert np.flatnonzero(test.is_outlier).tolist() == [4 + pair.index(20)]


def test_two_outliers_do_not_hide_each_other():
    assert (
        find_outliers([-1, 0.8, 1, 0.5, -0.5, -0.8, 0, 20, 21]).is_outlier.tolist()
        == [False] * 7 + [True] * 2
    )
