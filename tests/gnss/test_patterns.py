import numpy as np
import pytest

from gdvflow.gnss.antennas import Pattern
from gdvflow.gnss.patterns import HEMISPHERE, split, split_at


def test_an_offset_shortens_the_range_in_its_own_direction():
    total_m = HEMISPHERE.total_m(Pattern(np.array([1.0, 2, 3]), np.array([0.0, 90]), np.zeros(2)))
    zenith, north, east = total_m[0, 0], total_m[0, -1], total_m[18, -1]
    assert [north, east, zenith] == pytest.approx([-1, -2, -3])


def test_every_split_gives_the_whole_back_with_no_variation_at_the_zenith():
    total_m = np.random.default_rng(0).normal(size=(72, 19))
    total_m[:, 0] = 0.3
    best, other = split(HEMISPHERE, total_m), split_at(HEMISPHERE, total_m, np.array([0.1, 0, 0.2]))
    for pattern, constant_m in (best, other):
        np.testing.assert_allclose(HEMISPHERE.total_m(pattern) + constant_m, total_m, atol=1e-12)
        np.testing.assert_allclose(pattern.by_azimuth_m[:, 0], 0, atol=1e-12)
    assert best.pattern.by_azimuth_m[:-1].std() < other.pattern.by_azimuth_m[:-1].std()
