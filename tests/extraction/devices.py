"""Curves with known parameters, from closed forms that share no code with the package."""

import numpy as np
from scipy import constants
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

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


def double_gate_A(vg_V, thickness_nm, vd_V=0.05):
    """An undoped film under 2 nm of SiO2, with ni = 1e10 cm^-3 (Cunha et al. 2011, appendix)."""
    ut, ratio = thermal_V(), 3 * 2 / thickness_nm
    debye_cm, thickness_cm = np.sqrt(EPS_SI_F_PER_CM * ut / (2 * Q * 1e10)), 1e-7 * thickness_nm

    def integral(drive_V):
        low, high = np.full(len(drive_V), -40.0), np.full(len(drive_V), np.log(np.pi / 2))
        for _ in range(60):
            beta = np.exp(middle := (low + high) / 2)
            gate = np.log(4 * debye_cm / thickness_cm * beta / np.cos(beta)) + 2 * ratio * beta * np.tan(beta)
            low, high = np.where(2 * ut * gate < drive_V, [middle, high], [low, middle])
        return beta * np.tan(beta) - beta**2 / 2 + ratio * (beta * np.tan(beta)) ** 2

    return 16 * 300 * EPS_SI_F_PER_CM / thickness_cm * ut**2 * (integral(vg_V) - integral(vg_V - vd_V))


def junctionless_A(vg_V, length_um, series_ohm=20.0):
    """At 10 mV: W = 10 um, 9 nm of 1.81e19 cm^-3, Cox = 2.26 uF/cm2, VFB = 0.584 V; mobilities 70 and 120 cm2/Vs."""
    drive_V, gap_cm = vg_V - 0.584 - 0.005, EPS_SI_F_PER_CM / 2.26e-6
    depth_cm = np.sqrt(gap_cm**2 + 2 * EPS_SI_F_PER_CM * np.maximum(-drive_V, 0) / (Q * 1.81e19)) - gap_cm
    bulk_C_per_cm2 = 2.26e-6 * overdrive_V(Q * 1.81e19 * (9e-7 - depth_cm) / 2.26e-6, 0.0)
    x = np.maximum(drive_V, 0)
    conductance_S = 10 / length_um * (70 * bulk_C_per_cm2 + 120 * 2.26e-6 * x / (1 + 0.3 * x))
    return 0.01 / (1 / conductance_S + series_ohm)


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


def film_F_per_cm2():
    """The film of `junctionless_A` with Boltzmann electrons, by shooting from a back face that no field leaves."""
    ut = thermal_V()
    debye_cm = np.sqrt(EPS_SI_F_PER_CM * ut / (Q * 1.81e19))
    back = np.r_[-np.geomspace(60, 1e-6, 1500), np.geomspace(1e-6, 6e-4, 1500)]

    def slopes(_, state):
        return np.r_[state[len(back) :], np.expm1(np.minimum(state[: len(back)], 12))]

    shot = solve_ivp(slopes, (0, 9e-7 / debye_cm), np.r_[back, 0 * back], "DOP853", rtol=1e-10, atol=1e-14)
    surface, field = shot.y[:, -1].reshape(2, -1)
    charge_C_per_cm2 = EPS_SI_F_PER_CM * ut * field / debye_cm
    gate_V, vg_V = 0.584 + ut * surface + charge_C_per_cm2 / 2.26e-6, np.linspace(-2.4, 2, 221)
    rising = np.diff(gate_V, prepend=-np.inf) > 1e-6
    return vg_V, CubicSpline(gate_V[rising], charge_C_per_cm2[rising])(vg_V, 1)


def split_cv_F(vg_V=VG, length_um=1.0, width_um=10.0, parasitic_F=2e-14):
    """The derivative of the charge of `planar_A`, over a parasitic."""
    return parasitic_F + 1e-14 * length_um * width_um / (1 + np.exp((0.5 - vg_V) / (1.3 * thermal_V())))


def noisy(values, seed, share=0.0, floor=0.0):
    random = np.random.default_rng(seed)
    return values * (1 + share * random.standard_normal(len(values))) + floor * random.standard_normal(len(values))
