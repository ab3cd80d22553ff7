"""Synthetic noise and multi-sine records, made without the package's own laws."""

import numpy as np


def coloured(rng, samples, rate_Hz, psd):
    """Gaussian noise of one-sided density psd(f), cut from a longer record so that it is not periodic."""
    f_Hz = np.fft.rfftfreq(2 * samples, 1 / rate_Hz)
    shape = np.r_[0, np.sqrt(psd(f_Hz[1:]) * rate_Hz / 2)]
    return np.fft.irfft(np.fft.rfft(rng.normal(size=2 * samples)) * shape)[:samples]


def telegraph(rng, t_s, high_s, low_s):
    """1 and 0 with exponential dwell times, and the mean dwell times that were drawn."""
    dwells_s = rng.exponential([low_s, high_s], size=(int(2 * t_s[-1] / (high_s + low_s)) + 50, 2))
    ends_s = np.cumsum(dwells_s)
    drawn_low_s, drawn_high_s = dwells_s[ends_s[1::2] < t_s[-1]].mean(axis=0)
    return np.searchsorted(ends_s, t_s) % 2, drawn_high_s, drawn_low_s


def mains(rng, t_s, mains_Hz, amplitude):
    return sum(amplitude / n * np.sin(2 * np.pi * n * mains_Hz * t_s + rng.uniform(0, 7)) for n in (1, 2, 3, 5, 7))


def circuit_ohm(f_Hz, cells):
    return sum(1 / (1 / r_ohm + 2j * np.pi * np.asarray(f_Hz) * c_F) for r_ohm, c_F in cells)


def multisine(rng, t_s, tones_Hz, cells, amplitude_V=1e-3, bias_V=0.0):
    """The voltage across series R-parallel-C cells, and the steady current through them."""
    v_V, i_A = np.full_like(t_s, bias_V), np.full_like(t_s, bias_V / sum(r_ohm for r_ohm, _ in cells))
    for f_Hz in tones_Hz:
        wave = amplitude_V * np.exp(1j * (2 * np.pi * f_Hz * t_s + rng.uniform(0, 7)))
        v_V += wave.real
        i_A += (wave / circuit_ohm(f_Hz, cells)).real
    return v_V, i_A


def save(path, header, *columns, digits="%.10g"):
    np.savetxt(path, np.column_stack(columns), fmt=digits, delimiter=",", header=header, comments="")
    return path
