"""Joo's thesis (2014), chapters 4 and 5."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.signal import find_peaks

import fem
from fem.case.device import resolve
from fem.extraction import analyse_cv

SWEEP = {"sweep.start_V": -2.5, "sweep.stop_V": 2, "sweep.points": 451}


def test_the_thesiss_formula_gives_1497_pF_per_cm(shipped):
    formula = shipped("sno2-pmma").comparison.formulas[0]
    assert (formula.name, 1e10 * formula.capacitance_F_per_m) == ("cylinder_embedded", approx(1.497, abs=5e-4))


def test_pmma_raises_the_capacitance_by_the_thesiss_factor(shipped):
    bare, covered = shipped("sno2-bare"), shipped("sno2-pmma")
    assert covered.largest_cgc_F_per_m / bare.largest_cgc_F_per_m == approx(1.35, rel=0.03)
    assert covered.metallic_capacitance_F_per_m / bare.metallic_capacitance_F_per_m == approx(1.35, rel=0.03)


@pytest.mark.parametrize(("name", "pF_per_cm"), [("sno2-bare", 0.861), ("sno2-pmma", 1.149)])
def test_the_metallic_limits_are_those_of_an_independent_solution(shipped, name, pF_per_cm):
    """To the tolerance, and the rounding of the three decimals."""
    assert 1e10 * shipped(name).metallic_capacitance_F_per_m == approx(pF_per_cm, abs=1e-3 * pF_per_cm + 5e-4)


def split_cv(result):
    return result.cv.vg_V, 100 * result.cv.cgc_F_per_m / result.solution.gated_perimeter_m


def humps_V(result):
    vg_V, c_uF_per_cm2 = split_cv(result)
    slope = np.gradient(c_uF_per_cm2, vg_V)
    return vg_V[find_peaks(slope, prominence=0.01 * slope.max())[0]]


@pytest.mark.parametrize(
    ("statistics", "c_uF_per_cm2", "peaks_V"),
    [
        ("boltzmann", [0.899, 1.327, 1.868, 2.144, 2.180], [-1.78, 0.30]),
        ("fermi-dirac", [0.899, 1.329, 1.834, 2.013, 2.035], [-1.79, 0.26]),
    ],
)
def test_the_planar_film_against_a_1d_poisson_solution(shipped, statistics, c_uF_per_cm2, peaks_V):
    result = shipped(
        "junctionless-planar", SWEEP | {"physics.statistics": statistics, "regions.channel.nc_cm3": 2.8e19}
    )
    assert_allclose(np.interp([-1, 0, 0.584, 1.5, 2], *split_cv(result)), c_uF_per_cm2, rtol=1e-3, atol=5e-4)
    assert_allclose(humps_V(result), peaks_V, atol=0.0101)  # one step of the sweep
    found = analyse_cv(result.cv.vg_V, 1e-6 * result.cv.cgc_F_per_m, length_um=1, width_um=10)
    assert found.value("doping_cm3.maserjian") == approx(1.81e19, rel=0.01)
    assert found.value("doping_cm3.inverse_square") == approx(1.81e19, rel=0.02)


@pytest.mark.parametrize(("width_nm", "count"), [(200, 2), (30, 2), (9.6, 1)])
def test_the_two_humps_merge_in_a_narrow_trigate(shipped, width_nm, count):
    sizes = {"geometry.width_nm": width_nm, "geometry.pitch_nm": width_nm + 200, "solver.tolerance": 0.003}
    assert len(humps_V(shipped("junctionless-trigate", SWEEP | sizes))) == count


def test_a_back_bias_moves_the_threshold_and_leaves_flat_band(shipped):
    """The channel forms at the film's back, so the shift is nearly that of the capacitive divider."""
    low, high = (
        humps_V(shipped("junctionless-planar", SWEEP | {"sweep.start_V": -3, "contacts.back.bias_V": bias_V}))
        for bias_V in (-30, 30)
    )
    assert (high[0] - low[0]) / 60 == approx(-(1.528 + 9 * 3.9 / 11.7) / 145, rel=0.1)
    assert high[1] == approx(low[1], abs=0.012)


# Table 4-2's neutral mobility, exponent and Coulomb term; then the mobility that equation 4-12 gives, worked by
# hand, at 77 and 300 K as printed and at 300 K with the usual phonon term.
@pytest.mark.parametrize(
    ("neutral", "exponent", "coulomb", "expected"),
    [
        (97.8, 1.0, 13.3, (82.0, 69.8, 69.8)),
        (14.6, 1.3, 13.3, (13.7, 11.1, 13.8)),
        (27.9, 1.3, 13.3, (24.7, 17.4, 25.0)),
        (44.9, 1.2, 13.3, (39.1, 28.9, 37.9)),
        (62.0, 1.2, 13.3, (51.4, 35.2, 49.4)),
        (76.6, 1.2, 13.3, (61.0, 39.5, 58.3)),
        (99.9, 1.1, 13.3, (79.9, 58.6, 70.9)),
        (128.2, 1.1, 13.3, (97.1, 67.3, 84.1)),
        (20.3, 1.4, 6.7, (17.6, 11.4, 18.7)),
        (27.4, 1.3, 6.7, (23.8, 17.2, 24.5)),
        (32.7, 1.3, 6.7, (27.7, 19.1, 28.6)),
        (49.5, 1.1, 6.7, (42.3, 36.4, 40.7)),
        (80.7, 1.1, 6.7, (63.1, 50.8, 59.8)),
        (123.8, 1.1, 6.7, (86.7, 65.0, 80.5)),
    ],
)
def test_the_mobilities_of_table_4_2(neutral, exponent, coulomb, expected):
    law = {"phonon_cm2_Vs": 260, "phonon_exponent": exponent, "coulomb_cm2_Vs_K": coulomb, "neutral_cm2_Vs": neutral}
    path = Path(__file__).parents[2] / "cases" / "junctionless-planar.toml"
    cases = (
        fem.load_case(path, {"transport.matthiessen": law | {"phonon_form": form}, "physics.temperature_K": kelvin})
        for form, kelvin in (("printed", 77), ("printed", 300), ("usual", 300))
    )
    assert [resolve(case).mobility_cm2_Vs for case in cases] == approx(expected, abs=0.051)
