"""Expected values come from a finite-volume solution of Cunha's film, with ni = 1e10 cm^-3 at 300 K."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from fem import models
from fem.physics.constants import thermal_voltage_V
from tests.expected import CUNHA_THRESHOLDS_V

# Vg, surface potential, one gate's charge (C/cm^2), d ln Q / dVg, Id at 50 mV for W = L
TABLE = np.array([
    (0.2, 0.199998, 3.66866e-12, 38.6768, 4.86819e-11),
    (0.4, 0.396135, 6.67269e-9, 31.4860, 9.69382e-8),
    (0.5, 0.465859, 5.89471e-8, 13.7667, 1.22403e-6),
    (0.6, 0.507965, 1.58904e-7, 7.23643, 3.93714e-6),
    (1.0, 0.582587, 7.20691e-7, 2.13422, 2.04717e-5),
])  # fmt: skip


def film(thickness_nm=20, temperature_K=300.0):
    def half_gap(t):
        return (1.17 - 4.73e-4 * t**2 / (t + 636)) / (2 * thermal_voltage_V(t))

    log_ni = math.log(1e10 * (temperature_K / 300) ** 1.5) + half_gap(300) - half_gap(temperature_K)
    return models.Film(
        thickness_nm=thickness_nm, oxide_nm=2, height_nm=60, temperature_K=temperature_K, log_intrinsic_cm3=log_ni
    )


def test_potential_charge_capacitance_and_current():
    vg, surface, charge, steepness, current = TABLE.T
    state = models.taur(film(), vg)
    assert_allclose(state.surface_potential_V, surface, atol=2e-6)
    assert_allclose(state.q_C_per_m / (2 * 60e-9) * 1e-4, charge, rtol=2e-5)
    assert_allclose(state.cgc_F_per_m / state.q_C_per_m, steepness, rtol=2e-5)
    assert_allclose(models.taur_current_A(film(), vg, 0.05, mobility_cm2_Vs=300, length_nm=60), current, rtol=2e-5)


@pytest.mark.parametrize(("thickness_nm", "temperature_K"), CUNHA_THRESHOLDS_V)
def test_thresholds(thickness_nm, temperature_K):
    analytical_V, at_50_mV = CUNHA_THRESHOLDS_V[thickness_nm, temperature_K]
    device = film(thickness_nm, temperature_K)
    assert models.cunha_threshold_V(device) == approx(analytical_V, abs=2e-6)
    assert models.drift_diffusion_threshold_V(device, 0.05) == approx(at_50_mV, abs=2e-6)


@pytest.mark.parametrize(("vd_mV", "shift_mV"), [(0, 0), (1, 0.499), (10, 4.881), (25, 11.748), (100, 36.543)])
def test_drift_equals_diffusion_moves_with_the_drain_bias(vd_mV, shift_mV):
    shift_V = models.drift_diffusion_threshold_V(film(), vd_mV / 1000) - models.cunha_threshold_V(film())
    assert 1000 * shift_V == approx(shift_mV, abs=1e-3)


@pytest.mark.parametrize("vd_V", [-0.3, 5.0])
def test_drift_equals_diffusion_where_gm_over_id_is_halved(vd_V):
    vg_V = models.drift_diffusion_threshold_V(film(), vd_V) + np.array([-1e-5, 1e-5])
    low, high = models.taur_current_A(film(), vg_V, vd_V, mobility_cm2_Vs=1, length_nm=1)
    assert math.log(high / low) / 2e-5 == approx(0.5 / film().thermal_V, rel=1e-6)


@pytest.mark.parametrize(("thickness_nm", "paper_mV_per_K"), [(20, -0.49), (50, -0.57)])
def test_the_papers_temperature_slopes(thickness_nm, paper_mV_per_K):
    temperatures_K = np.arange(100, 401, 50)
    thresholds_V = [models.cunha_threshold_V(film(thickness_nm, t)) for t in temperatures_K]
    assert 1000 * np.polyfit(temperatures_K, thresholds_V, 1)[0] == approx(paper_mV_per_K, abs=0.013)
