"""What holds for every bias-dependent model, at any size and temperature."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad

from fem import InputError, models

CHANNEL = {"mobility_cm2_Vs": 100, "length_nm": 1000}
MODELS = {
    "jimenez": (lambda size, **stack: models.Wire(radius_nm=size, **stack), models.jimenez, models.jimenez_current_A),
    "taur": (
        lambda size, **stack: models.Film(thickness_nm=size, height_nm=50, **stack),
        models.taur,
        models.taur_current_A,
    ),
    "seon_r": (
        lambda size, **stack: models.PolysiliconWire(
            radius_nm=size, tail_states_cm3_eV=1e19, tail_energy_eV=0.06, acceptors_cm3=1e15, **stack
        ),
        models.seon_r,
        models.seon_r_current_A,
    ),
}
STACKS = st.fixed_dictionaries(
    {
        "size": st.floats(1, 200),
        "oxide_nm": st.floats(0.5, 300),
        "oxide_permittivity": st.floats(1, 25),
        "temperature_K": st.sampled_from([4.0, 20.0, 77.0, 300.0, 500.0]),
    }
)


@pytest.mark.parametrize("name", MODELS)
@given(stack=STACKS)
def test_capacitance_is_the_slope_of_the_charge_at_any_bias(name, stack):
    describe, electrostatics, _ = MODELS[name]
    device, vg = describe(**stack), np.r_[-1000, -40, np.linspace(-1, 2, 31), 40, 1000]
    step = 1e-3 * device.thermal_V
    below, state, above = (electrostatics(device, vg + shift) for shift in (-step, 0, step))
    assert_allclose((above.q_C_per_m - below.q_C_per_m) / (2 * step), state.cgc_F_per_m, rtol=1e-4, atol=1e-290)
    assert np.all(np.diff(state.surface_potential_V) > 0)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("temperature_K", [4.0, 300.0])
@pytest.mark.parametrize("vd_V", [-0.2, 0.0, 0.05, 2.0])
def test_the_current_is_the_integral_of_the_charge(name, temperature_K, vd_V):
    describe, electrostatics, current_A = MODELS[name]
    device = describe(10, oxide_nm=3, temperature_K=temperature_K)
    integral, _ = quad(lambda v: electrostatics(device, 1 - v).q_C_per_m, 0, vd_V, epsabs=0, epsrel=1e-7, limit=200)
    assert_allclose(current_A(device, 1.0, vd_V, **CHANNEL), 1e4 * integral, rtol=1e-5)


@pytest.mark.parametrize("name", ["jimenez", "taur"])
def test_holes_mirror_electrons(name):
    describe, electrostatics, current_A = MODELS[name]
    n_type, vg = describe(5, oxide_nm=2, flatband_V=0.1), np.linspace(-0.5, 1.5, 9)
    p_type = replace(n_type, carrier="holes", flatband_V=-0.1)
    assert_allclose(electrostatics(p_type, -vg).q_C_per_m, electrostatics(n_type, vg).q_C_per_m)
    assert_allclose(electrostatics(p_type, -vg).centre_potential_V, -electrostatics(n_type, vg).centre_potential_V)
    assert_allclose(current_A(p_type, -vg, -0.3, **CHANNEL), -current_A(n_type, vg, 0.3, **CHANNEL))


@pytest.mark.parametrize("wrong", [{"radius_nm": -5}, {"temperature_K": float("nan")}, {"carrier": "p"}])
def test_an_impossible_description_names_its_key(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        models.Wire(**{"radius_nm": 5, "oxide_nm": 1, **wrong})
