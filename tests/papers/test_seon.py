"""Seon 2019 at Table 1's values. Expected values are from a finite-volume solution of the paper's equation 1."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

# Vg, surface and centre potentials, mobile charge (C/cm^2)
ELECTROSTATICS = np.array([
    (0, -0.001485, -0.001917, 2.62531e-15),
    (0.2, 0.190863, 0.188217, 4.28566e-12),
    (0.4, 0.349359, 0.335363, 1.59374e-9),
    (0.6, 0.423309, 0.383792, 1.74582e-8),
    (1, 0.477916, 0.400483, 7.22214e-8),
    (3, 0.555698, 0.408270, 3.98279e-7),
    (5, 0.585840, 0.409277, 7.36567e-7),
]).T  # fmt: skip


def at(result, column, vg_V):
    return np.interp(vg_V, result.cv.vg_V, getattr(result.cv, column))


def test_potentials_and_charge(shipped):
    """Equation 1 overfills the tail by up to 0.4 % inside the gap and more at its edge; the solver does not."""
    vg_V, surface_V, centre_V, charge = ELECTROSTATICS
    result = shipped("seon-polysilicon")
    assert_allclose(at(result, "surface_potential_V", vg_V), surface_V, atol=2e-4)
    assert_allclose(at(result, "centre_potential_V", vg_V), centre_V, atol=2e-4)
    assert_allclose(at(result, "q_C_per_m", vg_V) * 1e-4 / (2 * math.pi * 35e-9), charge, rtol=5e-3)


@pytest.mark.parametrize(
    ("vg_V", "vd_V", "mobility_cm2_Vs", "at_50_cm2_Vs_A"),
    [(1, 0.1, 62.1887, 3.56171e-8), (3, 0.1, 58.5407, 2.14353e-7), (3, 3, 92.9188, 2.66571e-6)],
)
def test_the_current_with_the_papers_mobility(shipped, vg_V, vd_V, mobility_cm2_Vs, at_50_cm2_Vs_A):
    assert_allclose(shipped("seon-polysilicon").current_A(vg_V, vd_V), at_50_cm2_Vs_A * mobility_cm2_Vs / 50, rtol=5e-3)


def test_the_models_deviate_from_the_solver_as_they_do_from_equation_1(shipped):
    """There, model A is -41 to +194 % off and model R up to 3.1 % low."""
    iv = shipped("seon-polysilicon").iv_columns()
    model_a, model_r = (iv[f"id_{name}_A"] / iv["id_A"] for name in ("seon_a", "seon_r"))
    assert_allclose([model_a.min(), model_a.max()], [0.59, 2.94], rtol=0.01)
    assert_allclose([model_r.min(), model_r.max()], [0.969, 1], atol=5e-3)


def test_a_single_crystal_carries_more_current_by_less_at_high_bias(shipped):
    poly, crystal = shipped("seon-polysilicon"), shipped("seon-polysilicon", {"regions.channel.tail_states_cm3_eV": 0})
    assert_allclose(crystal.current_A([1, 3, 5], 3) / poly.current_A([1, 3, 5], 3), [1.39, 1.10, 1.05], atol=0.01)
