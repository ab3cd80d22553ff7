"""The physical laws against adaptive quadrature and closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import expit

from fem.physics import materials
from fem.physics.charges import neutral_depth_eV
from fem.physics.constants import thermal_voltage_V
from fem.physics.mobility import matthiessen_cm2_Vs
from fem.physics.statistics import fermi_integral, inverse_band_law, tail_law

ETA = np.array([-40.0, -23.9, -5.03, 0.0, 1.7, 12.34, 39.9, 40.1, 300.0])


def slope_of(law, eta):
    return (law(eta + 1e-5)[0] - law(eta - 1e-5)[0]) / 2e-5


@pytest.mark.parametrize("order", [0.5, 0.0, -0.5])
def test_fermi_dirac_integrals(order):
    def integral(eta):
        edge = math.sqrt(max(eta, 1))
        parts = (
            quad(lambda t: 2 * t ** (2 * order + 1) * expit(eta - t * t), *ends, epsabs=0)[0]
            for ends in ((0, edge), (edge, edge + 8))
        )
        return sum(parts) / math.gamma(order + 1)

    log_value, slope = fermi_integral(ETA, order)
    assert log_value == pytest.approx(np.log([integral(eta) for eta in ETA]), abs=1e-7)
    assert slope == pytest.approx(slope_of(lambda eta: fermi_integral(eta, order), ETA), rel=1e-5)


def test_the_inverse_undoes_the_integral():
    log_value, slope = fermi_integral(ETA)
    eta, eta_slope = inverse_band_law("fermi-dirac")(log_value)
    assert eta == pytest.approx(ETA, rel=1e-7, abs=1e-7)
    assert eta_slope * slope == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("decay", [0.5, 1.0, 3.0, 100.0])
def test_tail_states(decay):
    eta, gap = np.array([-55.0, -40.1, -20.3, -2.2, 3.0]), 43.0
    expected = [quad(lambda x, e=e: math.exp(-x / decay) * expit(e + x), 0, gap, epsabs=0)[0] / decay for e in eta]
    assert tail_law(decay, gap)(eta)[0] == pytest.approx(np.log(expected), abs=1e-5)


def test_frozen_donors_pin_the_fermi_level_half_way_to_their_level():
    """n = sqrt(Nc ND / 2) exp(-Ed / 2 Ut), the textbook's limit at low temperature."""
    silicon, thermal_V = replace(materials.semiconductor("Si", 4), donors_cm3=1e16), thermal_voltage_V(4)
    expected_eV = 0.045 / 2 + thermal_V / 2 * math.log(2 * silicon.nc_cm3 / 1e16)
    assert neutral_depth_eV(silicon, 4, "boltzmann", True) == pytest.approx(expected_eV, rel=1e-6)


def test_silicon_has_its_measured_gap_and_intrinsic_density():
    """1.124 eV and about 1e10 per cm^3 at 300 K (Green 1990)."""
    silicon = materials.semiconductor("Si", 300)
    assert silicon.band_gap_eV == pytest.approx(1.124, abs=1e-3)
    assert math.exp(silicon.log_intrinsic_density_cm3(300)) == pytest.approx(1.08e10, rel=0.05)


@pytest.mark.parametrize("name", materials.material_table())
def test_every_material_names_its_source(name):
    assert materials.material_table()[name]["source"]
    assert materials.canonical_name(name.upper()) == name


def test_the_two_readings_of_the_phonon_term_differ_by_a_power_of_300():
    usual, printed = (matthiessen_cm2_Vs(300, 200, 1.5, 1e12, 1e12, form) for form in ("usual", "printed"))
    assert (usual, printed) == pytest.approx((200, 200 / math.sqrt(300)))
