"""The charges in a semiconductor as functions of eta_n = (psi + affinity - V) / Ut."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fem._arrays import Floats
from fem.physics.constants import thermal_voltage_V
from fem.physics.materials import Semiconductor
from fem.physics.statistics import Law, Statistics, band_law, fermi_function, tail_law


@dataclass(frozen=True)
class Population:
    """`density_cm3` f(sign eta_n + shift) particles, each of charge -sign q.

    Raising the potential always adds negative charge or removes positive charge, which makes Poisson's
    equation the minimum of a convex energy.
    """

    name: str
    sign: int
    shift: float
    density_cm3: float
    law: Law
    saturates: bool = False
    """Whether f levels off at one where its argument passes zero, as for states in the gap."""
    width: float = 1.0
    """The change of the argument that makes a small f grow e-fold."""

    def log_density_cm3(self, eta_n: Floats) -> Floats:
        return math.log(self.density_cm3) + self.law(self.sign * eta_n + self.shift)[0]


def populations(
    material: Semiconductor, temperature_K: float, statistics: Statistics, incomplete_ionization: bool
) -> list[Population]:
    """Every charge that depends on the potential.

    n = Nc F(eta_n),  p = Nv F(eta_p),  eta_p = -eta_n - Eg / Ut
    ND+ = ND / (1 + 2 exp(eta_n + Ed / Ut)),  NA- = NA / (1 + 4 exp(eta_p + Ea / Ut))
    n_tail = integral over the gap of g exp(-x / Et) / (1 + exp(-eta_n - x / Ut)) dx
    """
    ut = thermal_voltage_V(temperature_K)
    gap, band = material.band_gap_eV / ut, band_law(statistics)
    found = [
        Population("electrons", 1, 0.0, material.nc_cm3, band),
        Population("holes", -1, -gap, material.nv_cm3, band),
    ]
    if incomplete_ionization and material.donors_cm3:
        shift = -material.donor_level_eV / ut - math.log(2)
        found.append(Population("donors", -1, shift, material.donors_cm3, fermi_function, saturates=True))
    if incomplete_ionization and material.acceptors_cm3:
        shift = gap - material.acceptor_level_eV / ut - math.log(4)
        found.append(Population("acceptors", 1, shift, material.acceptors_cm3, fermi_function, saturates=True))
    if material.tail_states_cm3_eV:
        decay, total_cm3 = material.tail_energy_eV / ut, material.tail_states_cm3_eV * material.tail_energy_eV
        found.append(Population("tail", 1, 0.0, total_cm3, tail_law(decay, gap), True, max(1.0, decay)))
    return found


def fixed_density_cm3(material: Semiconductor, incomplete_ionization: bool) -> float:
    """The net positive charge that does not depend on the potential: ND - NA if all dopants are ionised."""
    return 0.0 if incomplete_ionization else material.donors_cm3 - material.acceptors_cm3


@lru_cache(maxsize=64)
def neutral_depth_eV(
    material: Semiconductor, temperature_K: float, statistics: Statistics, incomplete_ionization: bool
) -> float:
    """Ec - EF at which p - n + ND+ - NA- - n_tail = 0. Both carriers count, so that there is always a root."""
    ut = thermal_voltage_V(temperature_K)
    charges = populations(material, temperature_K, statistics, incomplete_ionization)
    fixed_cm3 = fixed_density_cm3(material, incomplete_ionization)

    def log_total(sign: int, eta_n: Floats) -> Floats:
        logs = [charge.log_density_cm3(eta_n) for charge in charges if charge.sign == sign]
        if sign * fixed_cm3 < 0:
            logs.append(np.full_like(eta_n, math.log(abs(fixed_cm3))))
        return np.asarray(np.logaddexp.reduce(logs))

    low, high = -(material.band_gap_eV + 100) / ut, 100 / ut
    for _ in range(8):
        eta_n = np.linspace(low, high, 65)
        above = int(np.clip(np.count_nonzero(log_total(1, eta_n) < log_total(-1, eta_n)), 1, 64))
        low, high = eta_n[above - 1], eta_n[above]
    return float(-ut * (low + high) / 2)
