"""The drain current against closed forms, and against the integral of separately solved charges."""

import math

import numpy as np
import pytest
from scipy import constants
from scipy.integrate import simpson

from tests.devices import solved, sweep

SIEMENS_PER_C_PER_M = 300e-4 / 1e-6  # the default mobility over the default length


@pytest.mark.parametrize("refine", [False, True])
def test_a_doped_wire_at_flat_band_is_a_resistor(refine):
    """G = q mu N A / L"""
    keys = {"regions.channel.donors_cm3": 1e18, "contacts.gate.flatband_V": 0, "transport.drain_V": [1e-7]}
    current_A = solved("gaa", keys | sweep(0, 0, 1) | {"solver.refine": refine}).iv.id_A[0, 0]
    assert current_A / 1e-7 == pytest.approx(SIEMENS_PER_C_PER_M * constants.e * 1e24 * math.pi * 25e-18, rel=1e-4)


def test_the_subthreshold_current_is_ideal_over_fifteen_decades():
    iv = solved("gaa", sweep(-0.65, 0.3, 96) | {"physics.minority_carriers": False}).iv
    decades = np.log10(iv.id_A[0])
    assert np.ptp(decades) > 15
    assert 0.01 / np.diff(decades) == pytest.approx(constants.k * 300 / constants.e * math.log(10), rel=2e-3)


@pytest.mark.parametrize(("back_V", "drain_V"), [(3, 1.0), (-3, -0.5)])
def test_with_a_back_gate_the_current_is_the_integral_of_shifted_devices(back_V, drain_V):
    """Raising the channel by V is lowering both contacts by V."""
    keys = {"transport.drain_V": [drain_V], "contacts.back.bias_V": back_V}
    current_A = solved("planar", keys | sweep(1.2, 1.5, 2)).iv.id_A[0]
    channel_V = np.linspace(0, drain_V, 21)
    quiet = {"transport.drain_V": [0], "solver.tolerance": 1e-4}
    charges = [
        solved("planar", quiet | sweep(1.2 - v, 1.5 - v, 2) | {"contacts.back.bias_V": back_V - v}).cv.q_C_per_m
        for v in channel_V
    ]
    assert current_A == pytest.approx(SIEMENS_PER_C_PER_M * simpson(charges, x=channel_V, axis=0), rel=1e-3)


def test_series_resistance_lowers_every_inner_bias():
    keys = {"transport.drain_V": [0.5], "transport.series_resistance_ohm": 2e4, "contacts.back.bias_V": 2}
    current_A = solved("planar", keys | sweep(1, 1, 1)).iv.id_A[0, 0]
    drop_V = current_A * 1e4
    inner = {"transport.drain_V": [0.5 - 2 * drop_V], "contacts.back.bias_V": 2 - drop_V}
    assert drop_V > 0.05
    assert solved("planar", inner | sweep(1 - drop_V, 1 - drop_V, 1)).iv.id_A[0, 0] == pytest.approx(current_A, 1e-3)


def test_attenuation_and_channels_scale_the_linear_current():
    keys = {"theta1_per_V": 0.4, "theta2_per_V2": 0.2, "channels": 3, "drain_V": [1e-6]}
    solution = solved("gaa", {f"transport.{key}": value for key, value in keys.items()} | sweep(0.5, 1.5, 5))
    charge = solution.cv.q_C_per_m
    x = charge / solution.metallic_capacitance_F_per_m
    expected_S = 3 * SIEMENS_PER_C_PER_M * charge / (1 + 0.4 * x + 0.2 * x**2)
    assert solution.iv.id_A[0] / 1e-6 == pytest.approx(expected_S, rel=1e-4, abs=0)


def test_holes_mirror_electrons_when_the_bands_do():
    keys = {"regions.channel.nc_cm3": 2e19, "regions.channel.nv_cm3": 2e19, "transport.mobility_cm2_Vs": 100}
    n = solved("planar", keys | sweep(0, 1, 6) | {"transport.drain_V": [0, 0.3], "contacts.back.bias_V": 1})
    mirrored = {"physics.carrier": "holes", "transport.drain_V": [0, -0.3], "contacts.back.bias_V": -1}
    p = solved("planar", keys | sweep(0, -1, 6) | mirrored)
    assert p.iv.id_A == pytest.approx(-n.iv.id_A, rel=1e-6, abs=0)
    assert not n.iv.id_A[0].any()
