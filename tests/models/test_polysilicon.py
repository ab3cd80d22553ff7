"""Seon's Table 1. Expected values are from an independent evaluation of the corrected equations."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from fem import InputError, models

WIRE = models.PolysiliconWire(
    radius_nm=35,
    oxide_nm=27,
    log_intrinsic_cm3=math.log(1e10),
    tail_states_cm3_eV=2e18,
    tail_energy_eV=0.1,
    acceptors_cm3=1e14,
)
CHANNEL = {"mobility_cm2_Vs": 50, "length_nm": 2000}

# Vg, then the surface potential of the free, trap and body branches and their soft minimum
POTENTIALS = np.array([
    (0, 0.000000, -0.001325, -0.001489, -0.055873),
    (0.2, 0.199963, 0.191033, 0.193881, 0.139891),
    (0.4, 0.373453, 0.355709, 0.377235, 0.312958),
    (0.6, 0.434254, 0.472359, 0.532712, 0.410559),
    (1, 0.481976, 0.611478, 0.741761, 0.478102),
    (3, 0.556379, 0.877359, 1.131364, 0.556297),
]).T  # fmt: skip

# Vg, Vd, then the current of a numerical solution of equation 1, of the free branch, of model A and of model R
CURRENTS = np.array([
    (0, 0.1, 3.69495e-16, 3.90175e-16, 3.90175e-16, 3.69491e-16),
    (0.2, 0.1, 6.42213e-13, 8.92783e-13, 8.92783e-13, 6.41936e-13),
    (0.4, 0.1, 3.35457e-10, 9.87565e-10, 9.86793e-10, 3.32263e-10),
    (0.6, 0.1, 6.72066e-9, 1.19895e-8, 5.04198e-9, 6.52605e-9),
    (1, 0.1, 3.56171e-8, 4.47982e-8, 2.16693e-8, 3.46777e-8),
    (3, 0.1, 2.14353e-7, 2.27164e-7, 1.68062e-7, 2.12320e-7),
    (0.4, 3, 3.55495e-10, 1.02964e-9, 1.02964e-9, 3.52255e-10),
    (1, 3, 1.05431e-7, 1.46748e-7, 6.92427e-8, 1.02466e-7),
    (3, 3, 2.66571e-6, 2.94043e-6, 1.97981e-6, 2.62898e-6),
    (5, 3, 7.96585e-6, 8.35737e-6, 6.39417e-6, 7.90289e-6),
]).T  # fmt: skip


def test_branch_constants():
    found = [(math.exp(b.log_density_cm3), b.slope_V, b.onset_V) for b in WIRE.branches().values()]
    expected = [(1e10, 0.025852, 0.418951), (8.27601e14, 0.1, 0.623484), (9.27601e14, 0.137742, 0.887197)]
    assert_allclose(found, expected, rtol=2e-5)


def test_surface_potentials():
    vg, *branches, smoothed = POTENTIALS
    for name, expected in zip(("free", "trap", "body"), branches, strict=True):
        assert_allclose(models.seon_branch(WIRE, vg, name).surface_potential_V, expected, atol=2e-6)
    assert_allclose(models.seon_potentials_V(WIRE, vg)[0], smoothed, atol=2e-6)
    assert_allclose(models.seon_potentials_V(WIRE, vg + 1, channel_V=1)[0], smoothed + 1, atol=2e-6)


@pytest.mark.parametrize(("f", "k"), [(-10, 2.06115e-9), (0, 0.204338), (5, 1.29812), (50, 13.7990)])
def test_roots_of_the_gates_equation(f, k):
    free = WIRE.branch("free")
    assert_allclose(np.exp(free.log_k(free.onset_V + 2 * free.slope_V * f)), k, rtol=2e-5)


@pytest.mark.parametrize(("f", "error"), [(-400, 1e-12), (-10, 1e-12), (5, 2e-9), (20, 3e-5), (90, 6e-4)])
def test_the_lambert_solution_needs_no_iteration(f, error):
    vg = 0.418951 + 2 * WIRE.thermal_V * f
    explicit, converged = (models.seon_branch(WIRE, vg, "free", flag).q_C_per_m for flag in (True, False))
    assert_allclose(explicit, converged, rtol=error)


def test_region_boundaries():
    assert models.seon_boundaries_V(WIRE) == approx((-0.211011, 0.534382), abs=2e-6)
    assert models.seon_boundaries_V(WIRE, as_printed=True) == approx((-0.211134, 0.481787), abs=2e-6)


def test_currents():
    vg, vd, exact, free, model_a, model_r = CURRENTS
    assert_allclose(models.jimenez_current_A(WIRE, vg, vd, **CHANNEL), free, rtol=2e-5)
    assert_allclose(models.seon_a_current_A(WIRE, vg, vd, **CHANNEL), model_a, rtol=2e-5)
    assert_allclose(models.seon_r_current_A(WIRE, vg, vd, **CHANNEL), model_r, rtol=2e-5)
    assert_allclose(models.seon_r_current_A(WIRE, vg, vd, **CHANNEL), exact, rtol=0.031)


def test_model_rs_potentials_follow_the_numerical_solution():
    """The potentials leave out the parabola of the fixed charge, so they are within its half height, Q R / (4 eps)."""
    fixed_C_per_cm2 = np.array([2.28130e-10, 7.11626e-9, 1.78354e-8, 2.50624e-8]) + 2.80381e-11
    parabola_V = fixed_C_per_cm2 * 35e-7 / (4 * 11.7 * 8.8541878e-14)
    state = models.seon_r(WIRE, [0, 0.4, 1, 5])
    assert np.all(np.abs(state.surface_potential_V - [-0.001485, 0.349359, 0.477916, 0.585840]) < 1.01 * parabola_V)
    assert np.all(np.abs(state.centre_potential_V - [-0.001917, 0.335363, 0.400483, 0.409277]) < 1.01 * parabola_V)


@pytest.mark.parametrize(
    ("region", "vg", "vd", "excess_percent"),
    [
        ("linear", [1, 2, 3, 5], 0.1, [50, 20, 13, 8]),
        ("saturation", [1, 2, 3, 5], 5, [90, 36, 23, 14]),
        ("subthreshold", [-0.2, 0, 0.2], 0.1, [0, 0, 0]),
    ],
)
def test_regional_forms_against_the_free_branch(region, vg, vd, excess_percent):
    ratio = models.seon_regional_current_A(WIRE, vg, vd, region, **CHANNEL) / models.jimenez_current_A(
        WIRE, vg, vd, **CHANNEL
    )
    assert_allclose(100 * (ratio - 1), excess_percent, atol=0.51)


def test_the_body_branch_is_continuous_where_traps_equal_acceptors():
    wire = replace(WIRE, acceptors_cm3=math.exp(WIRE.log_trapped_cm3))
    assert wire.branch("body").slope_V == approx(0.2)


def test_a_wire_without_acceptors_has_two_branches():
    wire = replace(WIRE, acceptors_cm3=0.0)
    assert models.seon_potentials_V(wire, -1.0)[0] == approx(-1 - math.log(2) / 20, abs=1e-6)
    with pytest.raises(InputError, match="no branch 'body'"):
        models.seon_branch(wire, 0, "body")


def test_a_tail_steeper_than_kT_is_refused():
    with pytest.raises(InputError, match="tail_energy_eV above kT"):
        replace(WIRE, tail_energy_eV=0.02)
