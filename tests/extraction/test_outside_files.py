"""Other laboratories' files against the facts recorded beside them in expected.json."""

import json

import numpy as np
import pytest
from pytest import approx

import fem

COLUMNS = {
    "qcodes/gate_pinchoff.dat": {"vg": "B8", "id": "keithley2_amplitude"},
    "table/conductance_rows.dat": {"vg": 1, "id": 2},
}


@pytest.fixture(scope="module")
def extracted(outside_data):
    files = json.loads((outside_data / "expected.json").read_text())
    found = {name: fem.extract(outside_data / name, columns=COLUMNS.get(name)).as_dict()["curves"] for name in files}
    return files, found


def test_every_file_agrees_with_its_recorded_facts(extracted):
    files, found = extracted
    for name, expected in files.items():
        curves = found[name]
        reference = curves[expected["ref_curve_index"] or 0]
        assert (len(curves), reference["kind"]) == (expected["n_curves"], expected["kind"]), name
        assert bool(reference["branches"]) == bool(expected["double_sweep"]), name
        if expected["polarity"]:
            assert {curve["polarity"] for curve in curves} == {expected["polarity"]}, name
        if expected["max_abs_drain_current_A"]:
            largest_A = max(curve["max_abs_id_A"] for curve in curves)
            assert largest_A == approx(expected["max_abs_drain_current_A"], rel=1e-5, abs=0), name
        if expected["vth_V"]:
            assert reference["threshold_V"]["tangent"] == approx(expected["vth_V"], abs=expected["vth_tol_V"]), name
        if expected["ss_mV_per_dec"]:
            swing = approx(expected["ss_mV_per_dec"], abs=expected["ss_tol_mV_per_dec"])
            assert reference["swing_mV_per_dec"] == swing, name


@pytest.mark.parametrize(
    "name", ["table/no_device_transfer.csv", "sentaurus/nfet_20nm_idvg.plt", "pymeasure/gfet_ivg.csv"]
)
def test_devices_that_do_not_switch_get_no_threshold_or_swing(extracted, name):
    (curve,) = extracted[1][name]
    assert {*curve["threshold_V"].values(), curve["swing_mV_per_dec"]} == {None}


def test_the_oxide_of_a_capacitor_gives_the_transistors_of_its_process_a_usual_mobility(outside_data, extracted):
    cox = extracted[1]["mdm/ihp_nmos_cox_cv.mdm"][0]["cox_F_per_cm2"]
    found = fem.extract(sorted(outside_data.glob("mdm/ihp_nmos_w10_l*_idvg.mdm")), cox_F_per_cm2=cox)
    (lengths,) = (series.analysis for series in found.series if series.kind == "length")
    assert 250 < lengths.value("mobility_cm2_Vs.y_function") < 450
    first, second = (lengths[f"series_resistance_ohm.{method}"] for method in ("transfer_length", "y_function"))
    assert abs(first.value - second.value) < np.hypot(first.uncertainty, second.uncertainty)
