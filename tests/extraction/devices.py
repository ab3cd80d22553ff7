"""Curves with known parameters, from closed forms that share no code with the package."""

import numpy as np
from scipy import constants

Q = constants.e
EPS_SI_F_PER_CM = 11.7e-2 * constants.epsilon_0
VG = np.linspace(0, 2, 201)
PLANAR = {"vd_V": 0.01, "length_um": 1.0, "width_um": 10.0, "capacitance_F_per_m": 1e-7, "temperature_K": 300.0}
"""The device of `planar_A`: W / L = 10 and Cox = 1 uF/cm2."""
POLYSILICON = {"m": 2.1023, "vts_V": 0.9171, "k": 158.78e-9, "weak_V": 0.1727, "vd_V": 0.01}
"""The worked example of Ortiz-Conde et al. 2010."""


def thermal_V(temperature_K=300.0):
    return constants.k * temperature_K / Q


def overdrive_V(vg_V, vth_V=0.5, temperature_K=300.0):
    """Exponential below the threshold, with an ideality of 1.3, and linear above."""
    slope_V = 1.3 * thermal_V(temperature_K)
    return slope_V * np.logaddexp(0, (vg_V - vth_V) / slope_V)


def planar_A(
    vg_V=VG, vth_V=0.5, mobility=300.0, length_um=1.0, theta1=0.1, theta2=0.0, series_ohm=0.0, temperature_K=300.0
):
    """The linear region at 10 mV (Joo 2014, equations 2-2 and 2-10)."""
    x, gain = overdrive_V(vg_V, vth_V, temperature_K), mobility * 1e-6 * 10 / length_um
    return gain * 0.01 * x / (1 + (theta1 + gain * series_ohm) * x + theta2 * x**2)


def square_law_A(vg_V, vd_V, vth_V=0.5):
    """The same device at any drain bias and a constant mobility (equations 2-1 and 2-3, joined smoothly)."""
    source, drain = (2 * overdrive_V((vg_V - vth_V - channel_V) / 2, 0.0) for channel_V in (0, vd_V))
    return 3e-3 / 2 * (source**2 - drain**2)


def polysilicon_A(vg_V, tail=True):
    """An exponential and a power law, joined with one value and slope; without `tail`, the power law alone."""
    m, vts_V, k, weak_V, vd_V = POLYSILICON.values()
    strong, join_V = k * vd_V * np.maximum(vg_V - vts_V, 0) ** m, vts_V + m * weak_V
    weak = k * vd_V * (m * weak_V) ** m * np.exp((vg_V - join_V) / weak_V)
    return np.where(vg_V < join_V, weak, strong) if tail else strong


def capacitor_F_per_cm2(doping_cm3=1e18, cox_F_per_cm2=1e-6, flatband_V=0.2):
    """Gate voltages and the exact capacitance of a thick n-type body with Boltzmann electrons and no holes."""
    ut, u = thermal_V(), np.linspace(-120, 12, 4000)
    scale = np.sqrt(2 * Q * EPS_SI_F_PER_CM * doping_cm3 * ut)
    field = np.sign(u) * np.sqrt(np.expm1(u) - u)
    body = scale * np.expm1(u) / (2 * ut * field)
    vg_V = flatband_V + np.linspace(-2.5, 2.5, 201)
    return vg_V, np.interp(
        vg_V, flatband_V + ut * u + scale * field / cox_F_per_cm2, 1 / (1 / body + 1 / cox_F_per_cm2)
    )


def split_cv_F(vg_V=VG, length_um=1.0, width_um=10.0, parasitic_F=2e-14):
    """The derivative of the charge of `planar_A`, over a parasitic."""
    return parasitic_F + 1e-14 * length_um * width_um / (1 + np.exp((0.5 - vg_V) / (1.3 * thermal_V())))


def noisy(values, seed, share=0.0, floor=0.0):
    random = np.random.default_rng(seed)
    return values * (1 + share * random.standard_normal(len(values))) + floor * random.standard_normal(len(values))
