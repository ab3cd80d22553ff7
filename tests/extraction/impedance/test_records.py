"""Expected values are those of the circuit from which each record is made."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fem import InputError
from fem.extraction.impedance import design_drive, fit_circuit, from_multisine, from_table
from tests import signals

TWO_CELLS = [(200e3, 50e-9), (100e3, 1e-9)]
THESIS_HZ = [5, 9, 13, 19, 23, 29, 37, 83, 92, 103, 1003]
RATE_HZ = 25_600.0
F_HZ = np.geomspace(0.5, 1e5, 50)


def record(tones_Hz, duration_s, seed=0):
    """On a bias of 2 V, with white noise of 2 % on both channels, and 1/f noise, mains and drift in the current."""
    rng, t_s = np.random.default_rng(seed), np.arange(round(duration_s * RATE_HZ)) / RATE_HZ
    v_V, i_A = signals.multisine(rng, t_s, tones_Hz, TWO_CELLS, bias_V=2.0)
    noise_A = signals.coloured(
        rng, t_s.size, RATE_HZ, lambda f_Hz: 1e-22 / f_Hz + (0.02 * i_A.std()) ** 2 * 2 / RATE_HZ
    )
    i_A = i_A + noise_A + signals.mains(rng, t_s, 50, 5e-10) + 2e-9 * t_s
    return t_s, v_V + 0.02 * v_V.std() * rng.normal(size=t_s.size), i_A


def ratios(circuit, cells=TWO_CELLS):
    return (np.array([(cell.r_ohm, cell.c_F) for cell in circuit.cells]) / cells).ravel()


def scattered(z_ohm, share, seed=0):
    return z_ohm * (1 + share * np.random.default_rng(seed).normal(size=(z_ohm.size, 2)) @ [1, 1j])


def test_a_record_without_noise_gives_the_closed_form():
    t_s = np.arange(20_480) / RATE_HZ
    found, rest_A = from_multisine(t_s, *signals.multisine(np.random.default_rng(0), t_s, [10, 1000.3], TWO_CELLS))
    assert found.f_Hz == pytest.approx([10, 1000.3])
    assert found.z_ohm[0] == pytest.approx(243387 - 90724j, abs=1)
    assert found.z_ohm == pytest.approx(signals.circuit_ohm([10, 1000.3], TWO_CELLS), rel=1e-6)
    assert np.abs(rest_A).max() < 1e-13


@pytest.mark.parametrize("duration_s", [1.0, 0.8, 0.5731, 2.345])
@pytest.mark.parametrize("tones_Hz", [THESIS_HZ, np.geomspace(4.1, 7000, 16)], ids=["thesis", "irrational"])
def test_two_cells_come_back_whether_or_not_the_periods_are_whole(tones_Hz, duration_s):
    found, _ = from_multisine(*record(tones_Hz, duration_s))
    assert found.f_Hz == pytest.approx(tones_Hz, abs=0.02)
    assert ratios(fit_circuit(found)) == pytest.approx(np.ones(4), rel=0.02)


def test_standard_errors_describe_the_scatter_between_records():
    deviations = []
    for seed in range(12):
        circuit = fit_circuit(from_multisine(*record(THESIS_HZ, 0.8, seed))[0], 2)
        errors = [(cell.r_stderr_ohm / cell.r_ohm, cell.c_stderr_F / cell.c_F) for cell in circuit.cells]
        deviations.append((ratios(circuit) - 1) / np.ravel(errors))
    assert np.sqrt(np.mean(np.square(deviations))) == pytest.approx(1, abs=0.5)


def test_hum_on_the_voltage_is_not_a_tone_and_an_inverting_amplifier_is_undone():
    t_s, v_V, i_A = record(THESIS_HZ, 1.0)
    found, _ = from_multisine(t_s, v_V + signals.mains(np.random.default_rng(1), t_s, 50, 1e-4), -i_A)
    assert found.f_Hz == pytest.approx(THESIS_HZ, abs=0.02)
    assert ratios(fit_circuit(found, 2)) == pytest.approx(np.ones(4), rel=0.02)
    assert "sign was reversed" in found.warnings[0]


def test_the_three_cells_of_the_thesis_nanotube_are_told_apart():
    cells = [(338.2e3, 2.714e-9), (541.7e3, 426.29e-12), (43.5e3, 267.91e-12)]
    circuit = fit_circuit(from_table(F_HZ, scattered(signals.circuit_ohm(F_HZ, cells), 1e-3)))
    assert ratios(circuit, cells) == pytest.approx(np.ones(6), rel=0.02)


def test_a_series_resistor_is_fitted_and_a_stray_point_is_left_out():
    z_ohm = scattered(signals.circuit_ohm(F_HZ, TWO_CELLS) + 8e3, 3e-3)
    z_ohm[19] *= 1.5
    circuit = fit_circuit(from_table(F_HZ, z_ohm), series_resistor=True)
    assert [*ratios(circuit), circuit.series_ohm / 8e3] == pytest.approx(np.ones(5), rel=0.01)
    assert np.flatnonzero(~circuit.used).tolist() == [19]


@pytest.mark.parametrize(("cells", "warning"), [(1, "try more cells"), (4, "do not determine cell")])
def test_the_wrong_number_of_cells_is_challenged(cells, warning):
    circuit = fit_circuit(from_table(F_HZ, scattered(signals.circuit_ohm(F_HZ, TWO_CELLS), 3e-3)), cells)
    assert len(circuit.cells) == cells
    assert any(warning in text for text in circuit.warnings)


def test_records_that_hold_no_impedance_are_refused():
    t_s, v_V, i_A = record(THESIS_HZ, 0.5)
    noise = np.random.default_rng(2).normal(size=t_s.size)
    for columns, message in [
        ((t_s, noise, i_A), "no sine stands out"),
        ((t_s, 0 * v_V, i_A), "no sine stands out"),
        ((t_s, v_V, 0 * i_A), "does not respond"),
        ((t_s[:50], v_V[:50], i_A[:50]), "too few points"),
        ((t_s**1.1, v_V, i_A), "uneven"),
    ]:
        with pytest.raises(InputError, match=message):
            from_multisine(*columns)


@given(low_Hz=st.floats(0.1, 100), decades=st.floats(2, 3), tones=st.integers(1, 25))
def test_a_drives_tones_avoid_each_others_harmonics_sums_and_differences(low_Hz, decades, tones):
    drive = design_drive((low_Hz, low_Hz * 10**decades), tones, amplitude_V=0.01, bias_V=2.0)
    amplitudes_V = np.abs(np.fft.rfft(drive.v_V - 2.0)) * 2 / drive.v_V.size
    periods = np.flatnonzero(amplitudes_V > 1e-9)
    assert amplitudes_V[periods] == pytest.approx(np.full(tones, 0.01))
    assert periods / (drive.t_s[1] * drive.t_s.size) == pytest.approx(drive.tones_Hz)
    assert np.count_nonzero(periods[:, None] % periods == 0) == tones
    assert not np.isin(np.abs([periods[:, None] + periods, periods[:, None] - periods]), periods).any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band_Hz": (100, 10)}, "is empty"),
        ({"band_Hz": (1, 3)}, "Only 3 tones fit"),
        ({"band_Hz": (1e-3, 1e6)}, "over 10,000,000 samples"),
        ({"rate_Hz": 1e4}, "too slow"),
        ({"tones": 0}, "Ask for 1 to 300"),
        ({"amplitude_V": np.nan}, "positive number of volts"),
    ],
)
def test_an_impossible_drive_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        design_drive(**options)
