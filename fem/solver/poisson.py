"""Poisson's equation with every charge but the chosen carrier's, which each carrier model adds in its own way.

The unknown is the chosen carrier's eta in the first semiconductor, u = s (psi - V + band edge) / Ut, with s = 1 for
electrons and -1 for holes. So both kinds of channel turn on as u rises, and with lengths in nm

    -div(eps grad u) + (q / (eps0 Ut)) (density of charge of the carrier's sign) = 0.

Loads are in these reduced units: times eps0 Ut they are in C/m.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fem._arrays import Floats
from fem.case.device import Device
from fem.physics.charges import Population, fixed_density_cm3, populations
from fem.physics.constants import CHARGE_C, EPSILON_0_F_PER_M, thermal_voltage_V
from fem.physics.materials import Semiconductor
from fem.physics.statistics import Law
from fem.solver.limiting import LOG_FLOOR, Anchor, Limiter, linearised
from fem.solver.solution import Subbands
from fem.solver.space import Space, Transfer
from fem.solver.sparse import Pattern, Solve, summed

_NM_PER_CM = 1e7


class Bias(NamedTuple):
    """Both are signed so that a positive drive turns the channel on."""

    drive_V: float
    """s (Vg - V)"""
    channel_V: float = 0.0
    """s V. At a given drive it acts only through contacts other than the gate."""


@dataclass(frozen=True, eq=False)
class Carriers:
    """How much of the chosen carrier there is, and where."""

    log_total: float
    shares: Floats
    """Of each triangle of the channel."""
    log_change: Callable[[Floats], Floats]
    """Each triangle's part in the change of `log_total` for a small change of the unknowns."""
    gradient: Callable[[], Floats]
    """Of `log_total` with respect to the unknowns."""


@dataclass(frozen=True, eq=False)
class State:
    """Everything in the equations but the Laplacian, linearised at one iterate."""

    load: Floats
    response: Callable[[Floats], Floats]
    """The change of `load` for a small change of the unknowns."""
    factorize: Callable[[], Solve]
    """Of the whole Jacobian."""
    carriers: Callable[[], Carriers]
    anchors: list[Floats]
    limited: bool
    factorize_transposed: Callable[[], Solve] | None = None
    """Where the Jacobian is not symmetric."""


@dataclass(frozen=True, eq=False)
class Term:
    """One population in one region: sign * weights * f(sign * u + shift)."""

    part: slice
    sign: int
    shift: float
    weights: Floats
    law: Law
    limiter: Limiter
    negligible: float
    """The argument below which it changes no result."""


class Equations(ABC):
    """The discrete equations of one device in one space. The first `space.size` unknowns are u."""

    def __init__(self, device: Device, space: Space) -> None:
        self.device, self.space, self.size = device, space, space.size
        physics, section = device.physics, space.section
        self.thermal_V = thermal_voltage_V(physics.temperature_K)
        self.reduced_per_cm3 = CHARGE_C * 1e-12 / (EPSILON_0_F_PER_M * self.thermal_V)
        self.band_edge_eV = device.channel.affinity_eV + (device.polarity < 0) * device.channel.band_gap_eV
        self.band_states_cm3 = self.per_triangle(lambda m: m.nc_cm3 if device.polarity > 0 else m.nv_cm3)
        self.has_second_contact = len(section.contact_names) > 1

        self._pinned_values = space.pinned(space.laplace_values, space.on_contact)
        # It is symmetric, and a product by rows is the faster.
        self._laplace = space.pattern.matrix(self._pinned_values, np.flatnonzero(self._pinned_values)).T
        self.from_gate, self._at_zero_bias = self._laplace_solutions()
        self.gate_source = self._laplace @ self.from_gate
        self.channel_source = self._laplace @ (self.from_gate - 1)
        self.direct_capacitance = float(self.from_gate @ (space.laplace @ self.from_gate)) * self.has_second_contact

        self.carrier_terms: list[Term] = []
        self.minority_terms: list[Term] = []
        self.other_terms: list[Term] = []
        fixed = np.zeros_like(space.weights)
        for name, material in device.semiconductors.items():
            found = populations(material, physics.temperature_K, physics.statistics, physics.incomplete_ionization)
            for population in found:
                is_band = population.name in ("electrons", "holes")
                terms = self.minority_terms if is_band else self.other_terms
                (self.carrier_terms if population.name == physics.carrier else terms).append(
                    self._term(name, population)
                )
            fixed[space.parts[name]] = fixed_density_cm3(material, physics.incomplete_ionization)
        self.other_terms += self.minority_terms * physics.minority_carriers
        self.fixed_load = space.load(-device.polarity * self.reduced_per_cm3 * fixed * space.weights)
        self._add_sheets()

    def _laplace_solutions(self) -> tuple[Floats, Floats]:
        """The potential without charges: per unit on the gate, and with the gate at zero bias."""
        space, section = self.space, self.space.section
        values = np.zeros(space.size)
        for number, name in enumerate(section.contact_names):
            electrode = self.device.electrode(name)
            potential_V = electrode.bias_V - electrode.work_function_eV + self.band_edge_eV
            values[space.on_edges(section.contact == number)] = self.device.polarity * potential_V / self.thermal_V
        if not self.has_second_contact:
            return np.ones(space.size), np.full(space.size, values[space.on_contact][0])
        harmonic = space.harmonic(space.on_contact)
        return harmonic(space.on_edges(section.contact == 0).astype(float)), harmonic(values)

    def per_triangle(self, value: Callable[[Semiconductor], float]) -> Floats:
        """(channel, 1): a property of each triangle's material."""
        counts = [part.stop - part.start for part in self.space.parts.values()]
        return np.repeat([float(value(material)) for material in self.device.semiconductors.values()], counts)[:, None]

    def eta_n_offset(self, region: str) -> float:
        """eta_n = s u + this."""
        return (self.device.semiconductors[region].affinity_eV - self.band_edge_eV) / self.thermal_V

    def _term(self, region: str, population: Population) -> Term:
        part, reduced = self.space.parts[region], self.reduced_per_cm3 * population.density_cm3
        area_nm2 = self.space.weights.sum() * self.space.section.multiplicity
        onset = population.width * math.log(self.device.channel.permittivity / (reduced * min(area_nm2, 1e4)))
        degenerates = self.device.physics.statistics == "fermi-dirac"
        return Term(
            part,
            population.sign * self.device.polarity,
            population.sign * self.eta_n_offset(region) + population.shift,
            reduced * self.space.weights[part],
            population.law,
            Limiter(onset, population.width, degenerates, population.saturates),
            onset - (60 if population.name == self.device.physics.carrier else 25) * population.width,
        )

    def _add_sheets(self) -> None:
        """sheet charge = q (fixed_charge - traps (Ut eta_n + neutral_level)), which is linear in u."""
        space, section = self.space, self.space.section
        self._traps = None
        self.linear_values = self._pinned_values
        if not self.device.case.interfaces:
            return
        traps, constant = [], []
        for inside, outside in section.region[section.edge_triangles[section.is_wall]]:
            region = section.region_names[inside]
            sheet = self.device.sheet(section.region_names[outside], region)
            level_V = self.thermal_V * self.eta_n_offset(region) + sheet.neutral_level_eV
            traps.append(sheet.traps_cm2_eV * self.thermal_V)
            constant.append(self.device.polarity * (sheet.traps_cm2_eV * level_V - sheet.fixed_charge_cm2))
        dofs = space.edge_dofs[section.is_wall]
        mass = self.reduced_per_cm3 * _NM_PER_CM * space.edge_mass(section.is_wall)
        self.fixed_load += summed(dofs, np.c_[constant] * mass.sum(axis=2), space.size)
        walls = Pattern(space.size, [(dofs, dofs)])
        values = walls.values(0, np.c_[traps][..., None] * mass)
        self._traps = walls.matrix(values)
        self.linear_values = self._pinned_values + space.pattern.embedded(walls, values)

    def lift(self, bias: Bias) -> Floats:
        """u without any charge. The unknown differs from it only away from the contacts."""
        gate = (bias.drive_V + bias.channel_V) / self.thermal_V
        return self._at_zero_bias + gate * self.from_gate - bias.channel_V / self.thermal_V

    def residual(self, excess: Floats, load: Floats) -> Floats:
        """The equations' imbalance, given the unknowns less their lift, and the state's load or response."""
        size = self.space.size
        residual = load.copy()
        residual[:size] += self._laplace @ excess[:size]
        return residual

    def local_charges(
        self, terms: Sequence[Term], u_points: Floats, previous: Sequence[Anchor]
    ) -> tuple[Floats, Floats, list[Floats], bool]:
        """The terms' weighted density and its slope at the quadrature points, their anchors, and whether any lags."""
        density, slope = np.zeros(u_points.shape), np.zeros(u_points.shape)
        anchors, limited = [], False
        for term, before in zip(terms, previous, strict=False):
            eta = term.shift + u_points[term.part] if term.sign > 0 else term.shift - u_points[term.part]
            if eta.max() < term.negligible:
                anchors.append(eta)
                continue
            anchor = term.limiter(eta, before)
            value, derivative = linearised(term.law, eta, anchor)
            density[term.part] += term.sign * term.weights * value
            slope[term.part] += term.weights * derivative
            anchors.append(anchor)
            limited |= anchor is not eta
        return density, slope, anchors, limited

    def charge_load(self, u: Floats, weighted: Floats) -> Floats:
        """The load of a weighted density and of the interface traps; being linear, also its change."""
        load = self.space.load(weighted)
        return load if self._traps is None else load + self._traps @ u

    def minority_charge(self, x: Floats) -> float:
        """The reduced charge that the other carrier has at this potential, or would have if it were there."""
        u_points = self.space.at_points(x)
        logs = [(t.weights, t.law(t.sign * u_points[t.part] + t.shift)[0]) for t in self.minority_terms]
        return float(sum((weights * np.exp(np.clip(log, LOG_FLOOR, 100))).sum() for weights, log in logs))

    def potential_V(self, u: Floats) -> Floats:
        """The potential measured from the first semiconductor's intrinsic level."""
        channel = self.device.channel
        intrinsic_eV = channel.affinity_eV + channel.intrinsic_depth_eV(self.device.physics.temperature_K)
        return self.device.polarity * self.thermal_V * u + intrinsic_eV - self.band_edge_eV

    def fields_of(self, x: Floats) -> list[Floats]:
        """Each of the fields that the unknowns hold, as a function in the space."""
        return [x]

    def waves(self, x: Floats) -> list[Floats]:
        """The levels that hold most of the charge, each times the root of its share over its mass."""
        return []

    def cold_start(self, bias: Bias) -> Floats:
        return self.lift(bias)

    def transferred(self, x: Floats, source: "Equations", transfer: Transfer) -> Floats:
        """The unknowns of `source`, the same device in another space, in this one."""
        return transfer(x)

    def subbands(self, x: Floats) -> tuple[Subbands, ...]:
        return ()

    @abstractmethod
    def linearise(self, x: Floats, previous: Sequence[Anchor]) -> State:
        """`previous` has one entry for each of the state's anchors, or more."""

    @abstractmethod
    def carrier_density_cm3(self, x: Floats, points: Floats) -> Floats:
        """(channel, points): the chosen carrier's density at reference points, for pictures."""


def carriers_from_points(
    log_density: Floats, weights: Floats, log_change: Callable[[Floats], Floats], gradient: Callable[[Floats], Floats]
) -> Carriers:
    """For a density known at the quadrature points, with the change of its logarithm there and that map's transpose."""
    peak = log_density.max()
    shares = weights * np.exp(np.maximum(log_density - peak, LOG_FLOOR))
    total = shares.sum()
    shares /= total
    return Carriers(
        float(peak + math.log(total)),
        shares.sum(axis=1),
        lambda dx: (shares * log_change(dx)).sum(axis=1),
        lambda: gradient(shares),
    )
