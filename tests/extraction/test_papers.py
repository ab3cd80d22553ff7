"""The papers' values, and values from independent evaluations of their formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from fem.extraction import Choices, analyse_transfer, integral_functions
from fem.extraction.integrals import PowerLaw
from tests.expected import CUNHA_THRESHOLDS_V
from tests.extraction.devices import (
    PLANAR,
    POLYSILICON,
    double_gate_A,
    overdrive_V,
    planar_A,
    polysilicon_A,
    square_law_A,
    thermal_V,
)


def polysilicon(stop_V, window_V=None, tail=True):
    vg_V = np.linspace(0, stop_V, 100 * stop_V + 1)
    return analyse_transfer(vg_V, polysilicon_A(vg_V, tail), vd_V=0.01, choices=Choices(fit_window_V=window_V))


@pytest.mark.parametrize(
    ("series_ohm", "tangent", "second", "constant", "log_second", "theta1", "field_effect"),
    [(0, 0.4958, 0.499, 0.5179, 0.517, 0.1, 288.2), (100, 0.4897, 0.497, 0.5185, 0.516, 0.4, 265.5)],
)
def test_joo_thresholds_and_mobilities(series_ohm, tangent, second, constant, log_second, theta1, field_effect):
    """Against finite differences of the same law at 1 mV steps, to the last digit given."""
    vg_V = np.linspace(0, 2, 1999)
    found = analyse_transfer(vg_V, planar_A(vg_V, series_ohm=series_ohm), **PLANAR).as_dict()
    threshold = found["threshold_V"]
    assert threshold["tangent"] == approx(tangent, abs=5e-5)
    assert threshold["linear"] == approx(tangent - 0.005, abs=5e-5)
    assert threshold["second_derivative"] == approx(second, abs=5e-4)
    assert threshold["constant_current"] == approx(constant, abs=5e-5)
    assert threshold["log_second_derivative"] == approx(log_second, abs=5e-4)
    assert threshold["y_function"] == approx(0.5, abs=5e-5)
    assert found["swing_mV_per_dec"] == approx(77.38, abs=0.01)
    assert found["mobility_cm2_Vs"]["field_effect"] == approx(field_effect, abs=0.05)
    assert found["mobility_cm2_Vs"]["y_function"] == approx(300, abs=0.05)
    assert found["y_function"]["theta1_per_V"] == approx(theta1, abs=5e-4)
    assert found["y_function"]["series_resistance_bound_ohm"] == approx(theta1 / 3e-3, rel=1e-3)


def test_joo_second_order_attenuation():
    """The thesis's theta1 = 0.14, theta2 = 8e-4 and dV = -5.22 V are the same law as these with dV = 0."""
    vg_V = np.linspace(-3, 15, 361)
    x = overdrive_V(vg_V, 0.0)
    id_A = 3e-5 * x / (1 + 0.14 * x + 8e-4 * (x + 5.22) ** 2)
    found = analyse_transfer(vg_V, id_A, **PLANAR, choices=Choices(fit_window_V=(1, 15)))
    assert found.value("y_function_second_order.theta1_per_V") == approx(0.14519, abs=1e-5)
    assert found.value("y_function_second_order.theta2_per_V2") == approx(7.829e-4, abs=1e-7)
    assert found.value("threshold_V.y_function_second_order") == approx(0, abs=1e-6)
    mobility = 300 / (1 + 8e-4 * 5.22**2)
    assert found.value("mobility_cm2_Vs.y_function_second_order") == approx(mobility, rel=1e-5)
    assert found.value("mobility_cm2_Vs.effective") == approx(300 / (1.14 + 8e-4 * 6.22**2), rel=1e-3)

    assert found.value("mobility_cm2_Vs.y_function") / mobility == approx(1.2, abs=0.025)
    assert found.value("threshold_V.y_function") == approx(0.35, abs=0.005)
    assert any("Y-function bends" in warning for warning in found.warnings)


def test_joo_trap_density_and_thermal_limit():
    vg_V = np.linspace(0, 0.5, 51)
    assert analyse_transfer(vg_V, 1e-14 * 10 ** (vg_V / 0.1), **PLANAR).value("trap_density_cm2_eV") == approx(
        4.24e12, rel=1e-3
    )
    steep = analyse_transfer(vg_V, 1e-16 * 10 ** (vg_V / 0.05), **PLANAR)
    assert "thermal limit" in steep.notes["trap_density_cm2_eV"]
    assert any("59.5 mV/decade" in warning for warning in steep.warnings)


def test_square_law_in_saturation():
    vg_V = np.linspace(0, 2, 201)
    found = analyse_transfer(vg_V, square_law_A(vg_V, 2.0), **PLANAR | {"vd_V": 2.0})
    assert found.value("threshold_V.saturation") == approx(0.5, abs=1e-4)
    assert found.value("mobility_cm2_Vs.saturation") == approx(300, rel=1e-4)
    assert found.value("h2.m") == approx(2, abs=0.02)
    for name in ("threshold_V.linear", "mobility_cm2_Vs.field_effect", "mobility_cm2_Vs.y_function"):
        assert "saturates" in found.notes[name]


def test_the_linear_threshold_takes_off_half_the_drain_bias():
    vg_V = np.linspace(0, 2, 201)
    id_A = 3e-3 / 2 * (np.maximum(vg_V - 0.5, 0) ** 2 - np.maximum(vg_V - 0.6, 0) ** 2)
    found = analyse_transfer(vg_V, id_A, **PLANAR | {"vd_V": 0.1})
    assert found.value("threshold_V.tangent") == approx(0.55, abs=1e-4)
    assert found.value("threshold_V.linear") == approx(0.5, abs=1e-4)
    assert found.value("mobility_cm2_Vs.effective") == approx(300, rel=0.01)


def test_ortiz_conde_threshold_and_swing():
    """The paper's 1.6254 V and 397 mV/decade. Rounding Hweak leaves 0.2 mV open, and its 2.3 for ln 10 is 0.1 % low."""
    law = PowerLaw(2, POLYSILICON["m"], POLYSILICON["vts_V"], 1.0, (2, 3))
    assert law.crossing_V(POLYSILICON["weak_V"]) == approx(1.6254, abs=2e-4)
    # The subthreshold current biases the line of H2, so its asymptote needs a sweep far above threshold.
    found = polysilicon(40)
    assert found.value("threshold_V.h2") == approx(1.6254, abs=2e-4)
    assert found.value("swing_h2_mV_per_dec") * 2.3 / np.log(10) == approx(397, abs=0.5)
    assert found.value("swing_mV_per_dec") == approx(397.7, abs=0.05)
    assert found.value("h2.m") == approx(2.1023, abs=1e-4)
    assert found.value("h2.k") == approx(158.78e-9, rel=2e-4)


def test_ortiz_conde_functions_against_exact_integrals():
    vg_V = np.linspace(0, 3, 301)
    found = integral_functions(vg_V, polysilicon_A(vg_V))
    exact = [
        (0.172700, 0.172700, 0.173697, 0.347393, 0.139372),
        (0.172700, 0.172700, 0.655656, 0.655656, 0.491099),
        (0.208477, 0.184301, 1.083139, 0.722093, 0.631989),
        (0.354670, 0.276722, 1.290702, 0.645351, 0.585058),
        (0.512763, 0.391703, 1.474502, 0.589801, 0.530019),
        (0.672827, 0.511048, 1.654366, 0.551455, 0.488987),
    ]
    assert_allclose(np.c_[found.h1_V, found.h2_V, found.g1_V, found.p, found.p2][50::50], exact, rtol=3e-4)


@pytest.mark.parametrize("step_V", [0.01, 0.1])
def test_h_is_exact_on_an_exponential_from_any_start(step_V):
    """Equation 6 as printed would give 0.2317 V here."""
    vg_V = np.arange(0.3, 0.701, step_V)
    found = integral_functions(vg_V, np.exp(vg_V / 0.1727))
    assert_allclose([found.h1_V[1:], found.h2_V[1:]], 0.1727, rtol=1e-9)
    assert np.isnan(found.h2_V[0])


@pytest.mark.parametrize(
    ("order", "window_V", "m", "vts_V", "k", "crossing_V"),
    [
        (2, (1.5, 2.5), 2.70112, 0.682998, 88.1560, 1.49511),
        (2, (2, 3), 2.25437, 0.830494, 131.127, 1.56543),
        (2, (4, 5), 2.11311, 0.903121, 155.319, 1.61365),
        (1, (2, 3), 2.13975, 0.889037, 150.210, 1.43142),
    ],
)
def test_ortiz_conde_power_law_in_each_window(order, window_V, m, vts_V, k, crossing_V):
    """Against the trapezoid rule, which is itself good to about 3e-4."""
    found = polysilicon(5, window_V)
    assert found.value(f"h{order}.m") == approx(m, rel=3e-4)
    assert found.value(f"h{order}.vts_V") == approx(vts_V, abs=5e-4)
    assert found.value(f"h{order}.k") == approx(k * 1e-9, rel=1e-3)
    assert found.value(f"threshold_V.h{order}") == approx(crossing_V, abs=2e-4)


def test_ortiz_conde_power_law_alone_returns_its_parameters():
    found = polysilicon(3, (2, 3), tail=False)
    assert found.value("h2.m") == approx(POLYSILICON["m"], rel=3e-4)
    assert found.value("h2.vts_V") == approx(POLYSILICON["vts_V"], abs=5e-4)
    assert found.value("h2.k") == approx(POLYSILICON["k"], rel=1e-3)


def test_ortiz_conde_operators_peak_where_exact_integrals_do():
    found = polysilicon(3)
    assert found.value("threshold_V.p") == approx(1.34695, abs=5e-4)
    assert found.value("threshold_V.p2") == approx(1.51141, abs=5e-4)
    assert "no peak" in found.notes["threshold_V.g1"]


def test_g1_is_the_threshold_of_a_linear_law():
    vg_V = np.linspace(0, 2, 401)
    found = analyse_transfer(vg_V, planar_A(vg_V, theta1=1e-3, temperature_K=50))
    assert found.value("threshold_V.g1") == approx(0.5, abs=1e-3)


@pytest.mark.parametrize(
    ("thickness_nm", "log_second", "y_function"),
    [
        (5, 0.49087, 0.53734),
        (10, 0.46978, 0.52808),
        (20, 0.44632, 0.52368),
        (40, 0.41950, 0.52209),
        (50, 0.41004, 0.52187),
    ],
)
def test_cunha_thresholds(thickness_nm, log_second, y_function):
    """Against the analytical derivatives of the double-gate model at 50 mV."""
    vg_V = np.linspace(0, 1.3, 651)
    found = analyse_transfer(
        vg_V, double_gate_A(vg_V, thickness_nm), vd_V=0.05, choices=Choices(fit_window_V=(0.8, 1.2))
    )
    assert found.value("threshold_V.gm_over_id") == approx(CUNHA_THRESHOLDS_V[thickness_nm, 300].at_50_mV, abs=2e-4)
    assert found.value("threshold_V.log_second_derivative") == approx(log_second, abs=2e-4)
    assert found.value("threshold_V.y_function") == approx(y_function, abs=2e-4)
    assert found.value("swing_mV_per_dec") == approx(1e3 * np.log(10) * thermal_V(), rel=1e-4)


def test_cunha_half_maximum_tends_to_the_analytical_threshold():
    vg_V, analytical_V = np.linspace(0, 1, 501), CUNHA_THRESHOLDS_V[20, 300].analytical
    for vd_V, above_V in ((0.001, 0.499e-3), (0.025, 11.748e-3), (0.1, 36.543e-3)):
        found = analyse_transfer(vg_V, double_gate_A(vg_V, 20, vd_V))
        assert found.value("threshold_V.gm_over_id") == approx(analytical_V + above_V, abs=2e-4)
