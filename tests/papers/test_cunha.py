"""Cunha 2011: thresholds extracted from simulated curves."""

import numpy as np
import pytest
from pytest import approx

# Undoped, with ni = 1e10 cm^-3 and the gate at the intrinsic level.
IDEAL = {
    "regions.channel": {"material": "Si", "band_gap_eV": 1.118852, "nc_cm3": 2.5e19, "nv_cm3": 2.5e19},
    "contacts.gate.flatband_V": 0,
}


@pytest.mark.parametrize(
    ("thickness_nm", "analytical_V", "gm_over_id_V", "second_derivative_V"),
    [
        (5, 0.501834, 0.523704, 0.49087),
        (10, 0.481652, 0.503537, 0.46978),
        (20, 0.460447, 0.482360, 0.44632),
        (40, 0.438321, 0.460278, 0.41950),
    ],
)
def test_thresholds_match_a_finite_volume_solution(
    shipped, thickness_nm, analytical_V, gm_over_id_V, second_derivative_V
):
    result = shipped("cunha-double-gate", IDEAL | {"geometry.thickness_nm": thickness_nm})
    assert result.comparison.voltages[0].simulated_V == approx(analytical_V, abs=2e-4)
    assert result.extracted.value("threshold_V.gm_over_id") == approx(gm_over_id_V, abs=1e-3)
    assert result.extracted.value("threshold_V.log_second_derivative") == approx(second_derivative_V, abs=1e-3)


@pytest.mark.parametrize(("thickness_nm", "paper_mV_per_K"), [(20, -0.49), (50, -0.57)])
def test_the_papers_temperature_slopes_with_a_gate_at_mid_gap(shipped, thickness_nm, paper_mV_per_K):
    temperatures_K = [100, 200, 300, 400]
    changes = {"geometry.thickness_nm": thickness_nm, "contacts.gate.work_function_eV": None}
    results = [shipped("cunha-double-gate", changes | {"physics.temperature_K": t}) for t in temperatures_K]
    thresholds_V = [result.comparison.voltages[0].simulated_V for result in results]
    assert 1000 * np.polyfit(temperatures_K, thresholds_V, 1)[0] == approx(paper_mV_per_K, abs=0.02)
