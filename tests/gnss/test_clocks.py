import numpy as np
import pytest

from gdvflow.gnss.clocks import Clock, true_grid_s

TIMES_S = np.arange(0, 86_400, 30.0)


def walk_s(seed=1):
    """A drift, and a random walk of 2e-12 s per root second."""
    return (
        1e-4 + 1e-11 * TIMES_S + np.random.default_rng(seed).normal(0, 2e-12 * 30**0.5, len(TIMES_S)).cumsum()
    )


def known(clock, times_s):
    return (~np.isnan(clock.at(np.array(times_s, float))[0])).tolist()


def test_the_stated_error_is_the_real_one():
    offsets_s, errors_s = Clock(TIMES_S[::10], walk_s()[::10], "").at(TIMES_S[:-10])
    between = TIMES_S[:-10] % 300 > 0
    assert np.std((offsets_s - walk_s()[:-10])[between] / errors_s[between]) == pytest.approx(1, abs=0.15)
    assert not errors_s[~between].any()
    np.testing.assert_allclose(offsets_s[~between], walk_s()[:-10:10], rtol=0, atol=1e-18)


def test_it_reaches_a_travel_time_beyond_its_ends_and_no_further():
    clock = Clock(TIMES_S, walk_s(), "")
    assert known(clock, [-30, -0.08, 86_370.5, 86_399]) == [False, True, True, False]


def test_it_does_not_bridge_a_jump():
    clock = Clock(TIMES_S, walk_s() + 1e-9 * (TIMES_S >= 600), "")
    assert known(clock, [555, 585, 599.9, 615]) == [True, False, True, True]
    assert clock.at(np.array([599.9]))[0] == pytest.approx(clock.offsets_s[20], abs=1e-11)


def test_it_does_not_bridge_a_long_gap():
    kept = (TIMES_S <= 3000) | (TIMES_S >= 4000)
    assert known(Clock(TIMES_S[kept], walk_s()[kept], ""), [2985, 3030, 4019.9]) == [True, False, True]


def test_a_few_samples_are_no_clock():
    assert known(Clock(TIMES_S[:3], walk_s()[:3], ""), [30]) == [False]


def test_samples_that_a_product_filled_in_are_recognised():
    def product(offsets_s):
        return {f"G0{n}": Clock(TIMES_S, offsets_s(n).round(12), "") for n in range(1, 9)}

    epoch_s, step_s = true_grid_s(product(lambda n: np.interp(TIMES_S, TIMES_S[::10], walk_s(n)[::10])))
    assert (epoch_s % 300, step_s) == (0, 300)
    assert true_grid_s(product(walk_s)) is None
    assert true_grid_s(product(lambda n: n * 1e-11 * TIMES_S)) is None
