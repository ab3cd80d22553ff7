import math

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtri

from fem.networks.circuit import build_circuit
from fem.networks.percolation import Spanning, spanning_density_per_um2
from fem.networks.sticks import draw_sticks


def spanning(table, trials):
    return Spanning(np.array([spanning_density_per_um2(table, trial) for trial in range(trials)]))


def test_large_squares_give_li_and_zhangs_threshold(network):
    found = spanning(network(length_um=24, width_um=24), 200)
    assert found.threshold_stderr_per_um2 < 0.035
    assert found.threshold_per_um2 == approx(5.63726, abs=2 * found.threshold_stderr_per_um2)


# From a separate Monte Carlo program that keeps overhangs: length, width, its trials, median, mean and deviation.
@pytest.mark.parametrize(
    ("length_um", "width_um", "their_trials", "median", "mean", "deviation"),
    [
        (2, 2, 2000, 6.00, 6.12, 1.91),
        (3, 3, 1000, 5.89, 5.98, 1.45),
        (8, 8, 600, 5.53, 5.61, 0.75),
        (3, 2, 1000, 6.83, 7.03, 1.82),
        (5, 2, 1000, 7.80, 8.01, 1.81),
        (10, 2, 1000, 8.85, 9.13, 1.73),
        (2, 3, 1000, 5.00, 5.09, 1.47),
        (2, 5, 1000, 4.20, 4.20, 1.19),
        (2, 10, 1000, 3.45, 3.45, 0.93),
        (2, 40, 400, 2.38, 2.37, 0.59),
    ],
)
def test_small_channels_agree_with_an_independent_calculation(
    network, length_um, width_um, their_trials, median, mean, deviation
):
    """Within three standard errors of the difference. A median also moves in steps of one stick."""
    trials = 300
    found = spanning(network(length_um=length_um, width_um=width_um, overhangs=True), trials)
    allowed = 3 * deviation * math.sqrt(1 / trials + 1 / their_trials)
    assert found.densities_per_um2.mean() == approx(mean, abs=allowed)
    assert found.densities_per_um2.std() == approx(deviation, abs=allowed)
    assert found.threshold_per_um2 == approx(median, abs=1.25 * allowed + 0.5 / (length_um * width_um))


@pytest.mark.parametrize("changes", [{}, {"length_um": 10, "width_um": 1}, {"stick_um": 4}], ids=str)
def test_the_spanning_stick_is_the_first_that_closes_the_circuit(network, changes):
    table = network(**changes)
    for trial in range(10):
        count = round(spanning_density_per_um2(table, trial) * table.area_um2)
        assert build_circuit(table, draw_sticks(table, trial, count)).spans
        assert not build_circuit(table, draw_sticks(table, trial, count - 1)).spans


def test_the_threshold_scales_as_the_inverse_square_of_all_lengths(network):
    small = network(length_um=0.3, width_um=0.3, stick_um=0.1)
    assert spanning(small, 10).densities_per_um2 == approx(100 * spanning(network(), 10).densities_per_um2)


def test_the_fit_recovers_an_error_function():
    quantiles = Spanning(5.6 + 0.4 * ndtri((np.arange(200) + 0.5) / 200))
    fit = quantiles.fit()
    assert (fit.threshold_per_um2, fit.sigma_per_um2) == approx((5.6, 0.4), rel=1e-6)
    assert fit(6.0) == approx((1 + math.erf(1 / math.sqrt(2))) / 2)
    assert quantiles.probability([0, 5.6, 100]) == approx([0, 0.5, 1])


@pytest.mark.parametrize("densities", [[5.0, 6.0], [5.0] * 20, [*range(1, 20), math.inf]])
def test_too_few_equal_or_unfinished_trials_give_no_fit(densities):
    assert Spanning(np.array(densities, dtype=float)).fit() is None
