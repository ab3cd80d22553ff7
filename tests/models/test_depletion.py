"""The junctionless film of Joo 2014, chapter 4. Values not in the thesis are its formulas worked by hand."""

from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose
from pytest import approx

from fem import models

FILM = models.JunctionlessFilm(
    thickness_nm=9, width_nm=1000, doping_cm3=1.81e19, cox_F_per_cm2=2.26e-6, flatband_V=0.584
)
THESIS_NC_CM3 = 3.87e16 * 300**1.5


def test_thresholds_of_one_gate_and_of_two():
    assert models.junctionless_threshold_V(FILM) == approx(-1.705, abs=1e-3)
    assert models.junctionless_threshold_V(replace(FILM, gates=2)) == approx(-0.277, abs=1e-3)
    assert models.junctionless_threshold_V(replace(FILM, carrier="holes", flatband_V=-0.584)) == approx(1.705, abs=1e-3)


def test_flat_band():
    flatband_V = models.junctionless_flatband_V(4.66, [4e19, 5e19], nc_300K_cm3=THESIS_NC_CM3)
    assert_allclose(4.66 - flatband_V, [4.092, 4.086], atol=5e-4)


def test_the_thesiss_temperature_slopes():
    slopes = models.junctionless_threshold_slope_V_per_K(1.81e19, [77, 300, 350], nc_300K_cm3=THESIS_NC_CM3)
    assert_allclose(1000 * slopes, [-0.161, -0.337, -0.357], atol=5e-4)


def test_the_slope_is_the_derivative_of_the_flat_band():
    low, high = models.junctionless_flatband_V(4.6, 1e19, [199.9, 200.1])
    assert (high - low) / 0.2 == approx(models.junctionless_threshold_slope_V_per_K(1e19, 200), rel=1e-6)


def test_sheet_resistance_at_flat_band():
    current_A = models.junctionless_bulk_current_A(FILM, 0.584, 1e-5, mobility_cm2_Vs=69.8, length_nm=1000)
    assert 1e-5 / current_A == approx(5490, abs=5)


def test_capacitance_in_depletion_follows_a_numerical_solution():
    """A 1D Poisson solution gives 0.899 uF/cm^2 at -1 V; the depletion approximation leaves out one Ut."""
    assert models.junctionless(FILM, -1.0).cgc_F_per_m * 1e8 == approx(0.899, rel=0.01)


def test_the_currents_add_up_to_the_integral_of_the_charge():
    film, channel = replace(FILM, gates=2), {"mobility_cm2_Vs": 100, "length_nm": 1000}
    potential_V = np.linspace(0, 2, 20_001)
    integral = np.sum(models.junctionless(film, 1.2 - (potential_V[1:] + potential_V[:-1]) / 2).q_C_per_m) * 1e-4
    bulk_A = models.junctionless_bulk_current_A(film, 1.2, 2, **channel)
    accumulation_A = models.junctionless_accumulation_current_A(film, 1.2, 2, **channel)
    assert_allclose(bulk_A + accumulation_A, 100e-4 / 1e-6 * integral, rtol=1e-6)
    assert_allclose(accumulation_A, 2 * 100 * 2.26e-6 * (1.2 - 0.584) ** 2 / 2)
    assert models.junctionless_accumulation_current_A(film, 0.5, 0.05, **channel) == 0
