import pytest

from gdvflow.gnss.combinations import far_pairs, ionosphere_free, narrow_lane
from gdvflow.gnss.signals import band_named


def test_the_textbook_factors_of_gps():
    pair = band_named("G", "L1"), band_named("G", "L2")
    assert ionosphere_free(*pair).factors == pytest.approx((2.546, -1.546), abs=1e-3)
    assert narrow_lane(*pair).factors == pytest.approx((77 / 137, 60 / 137))
    assert narrow_lane(*pair).cycle_m == pytest.approx(0.862, abs=1e-3)


def test_only_far_bands_are_paired():
    pairs = far_pairs("C", {"B3", "B1C", "B1I", "B2a", "L1"})
    assert [(a.name, b.name) for a, b in pairs] == [
        ("B1I", "B2a"),
        ("B1I", "B3"),
        ("B1C", "B2a"),
        ("B1C", "B3"),
    ]
    assert far_pairs("E", {"E5a", "E5b", "E6"}) == []
