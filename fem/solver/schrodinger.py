"""Schrodinger-Poisson with anisotropic parabolic valleys.

    -(hbar^2 / (2 q m0)) (u_xx / mass_x + u_yy / mass_y) - Ut eta u = -Ut eta_i u,   u = 0 on walls
    n = sum over valleys and levels of degeneracy sqrt(2 mass_z m0 kT / (pi hbar^2)) F'(eta_i) |u_i|^2

Each valley's modes in a flat potential are found once, up to a cut-off energy, and every later potential is
diagonalised among them. With all levels of that basis at hand, first-order perturbation theory gives the exact
Jacobian, so the capacitance is a true derivative here too.
"""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import qdldl
from scipy.linalg import eigh
from scipy.sparse import csc_matrix
from scipy.sparse.linalg import LinearOperator, cg, eigsh

from fem._arrays import Floats
from fem.case.device import Device
from fem.errors import InputError
from fem.physics.constants import KINETIC_EV_NM2
from fem.physics.materials import Valley
from fem.physics.statistics import band_law
from fem.solver.limiting import LOG_FLOOR, Anchor, Limiter, linearised
from fem.solver.poisson import Carriers, Equations, State
from fem.solver.solution import Subbands
from fem.solver.space import Space
from fem.solver.sparse import Pattern, Solve

MAX_LEVELS = 1000
MAX_DOFS = 30_000
RICHER_CUTOFF = 1.5  # the factor by which the error estimate raises the cut-off
_LISTED_LEVELS = 8
_WAVE_SHARE = 0.01  # of the fullest level: emptier ones do not steer the refinement
_CM3_PER_NM3 = 1e21


def level_count(valley: Valley, area_nm2: float, cutoff_eV: float) -> float:
    """Weyl's estimate of the number of modes of a wire below `cutoff_eV`."""
    return area_nm2 * math.sqrt(valley.mass_x * valley.mass_y) * cutoff_eV / (4 * math.pi * KINETIC_EV_NM2)


class TooLarge(InputError):
    """Beyond a limit of Schrodinger-Poisson."""


def too_many_levels(count: float, limit: int, what: str) -> TooLarge:
    return TooLarge(
        f"This section needs about {count:.0f} {what} for Schrodinger-Poisson, above the limit of {limit}. Use "
        'physics.quantum = "density-gradient"; `fetfem calibrate` on a smaller section finds its dg_gamma.'
    )


@dataclass(frozen=True, eq=False)
class _Basis:
    """One valley's modes in a flat potential, on the channel's dofs; they are zero on the walls."""

    modes: Floats
    kinetic: Floats
    """Their energies over kT."""
    states: float
    """The reduced charge of a level whose occupation is one."""

    def below(self, cutoff: float) -> "_Basis":
        count = max(1, np.count_nonzero(self.kinetic <= cutoff))
        return _Basis(np.ascontiguousarray(self.modes[:, :count]), self.kinetic[:count], self.states)


@dataclass(frozen=True, eq=False)
class _Levels:
    """One valley in one potential, the deepest level first."""

    basis: _Basis
    eta: Floats
    mixing: Floats
    """Column i is level i in the basis."""


class Schrodinger(Equations):
    def __init__(self, device: Device, space: Space, cutoff_eV: float) -> None:
        super().__init__(device, space)
        valleys = device.channel.valleys
        if any(material.valleys != valleys for material in device.semiconductors.values()):
            raise InputError(
                "Schrodinger-Poisson needs the same valleys in every semiconductor. Set regions.*.valleys."
            )
        size = int(space.in_channel.sum())
        if size > MAX_DOFS:
            raise too_many_levels(size, MAX_DOFS, "unknowns a level")
        self._local_dofs = (np.cumsum(space.in_channel) - 1)[space.channel_dofs]
        self._pattern = Pattern(size, [(self._local_dofs, self._local_dofs)])
        self._eta_shift = np.concatenate([np.full((len(t.weights), 1), t.shift) for t in self.carrier_terms])
        self._endless = space.section.uniform_in
        self._law = band_law(device.physics.statistics, 0.0 if self._endless else -0.5)
        self._bases = [self._basis(valley, cutoff_eV) for valley in valleys]
        self._window = math.log(300 / device.case.solver.tolerance)
        degenerates = device.physics.statistics == "fermi-dirac"
        strongest = max(basis.states for basis in self._bases) * space.section.multiplicity
        self._limiter = Limiter(math.log(1 / strongest), degenerates=degenerates)

    def with_cutoff(self, cutoff_eV: float) -> "Schrodinger":
        """The same equations among fewer modes."""
        fewer = copy.copy(self)
        fewer._bases = [basis.below(cutoff_eV / self.thermal_V) for basis in self._bases]
        return fewer

    def _potential_matrix(self, at_points: Floats) -> csc_matrix:
        """The integral of f u v on the channel's dofs."""
        return self._pattern.matrix(
            self._pattern.values(0, (at_points * self.space.weights) @ self.space.reference.mass)
        )

    def _basis(self, valley: Valley, cutoff_eV: float) -> _Basis:
        space, area_nm2 = self.space, float(self.space.weights.sum())
        stiffness = {"x": KINETIC_EV_NM2 / valley.mass_x, "y": KINETIC_EV_NM2 / valley.mass_y}
        thermal_nm2 = self.thermal_V / KINETIC_EV_NM2
        per_nm = math.sqrt(valley.mass_z * thermal_nm2 / math.pi)
        expected = level_count(valley, area_nm2, cutoff_eV)
        if self._endless:
            # The strip stands for a continuum: modes that vary along it are lifted far above the cut-off, and
            # each level holds a two-dimensional gas instead.
            strip_nm = float(np.ptp(space.section.points[:, "xy".index(self._endless)]))
            mass_along = KINETIC_EV_NM2 / stiffness.pop(self._endless)
            per_nm = strip_nm * math.sqrt(mass_along * valley.mass_z) * thermal_nm2 / (2 * math.pi)
            expected = area_nm2 / strip_nm / math.pi * math.sqrt(cutoff_eV / max(stiffness.values()))
            stiffness[self._endless] = 10 * cutoff_eV * (strip_nm / math.pi) ** 2
        if expected > MAX_LEVELS:
            raise too_many_levels(expected, MAX_LEVELS, "levels a valley")
        free = ~space.on_edges(space.section.is_wall)[space.in_channel]
        local = space.stiffness_matrices(space.metric(space.channel, stiffness["x"], stiffness["y"]))
        kinetic, mass = self._pattern.matrix(self._pattern.values(0, local)), self._potential_matrix(np.ones(1))
        energies_eV, vectors = _lowest_modes(kinetic[free][:, free], mass[free][:, free], math.ceil(expected) + 8)
        modes = np.zeros((len(free), len(energies_eV)))
        modes[free] = vectors
        states = valley.degeneracy * per_nm * _CM3_PER_NM3 * self.reduced_per_cm3
        return _Basis(modes, energies_eV / self.thermal_V, states).below(cutoff_eV / self.thermal_V)

    def _levels(self, u_points: Floats) -> list[_Levels]:
        eta = u_points + self._eta_shift
        mean = float(eta.mean())
        potential = self._potential_matrix(mean - eta)
        found = []
        for basis in self._bases:
            hamiltonian = basis.modes.T @ (potential @ basis.modes) + np.diag(basis.kinetic)
            if not np.isfinite(hamiltonian).all():
                raise RuntimeError("the potential is not finite")
            energies, mixing = eigh(hamiltonian, driver="evd", check_finite=False)
            found.append(_Levels(basis, mean - energies, mixing))
        return found

    def _occupied(self, levels: list[_Levels]) -> list[int]:
        """How many levels of each valley hold enough charge to matter."""
        lowest = min(0, max(valley.eta[0] for valley in levels)) - self._window
        return [max(1, int(np.count_nonzero(valley.eta > lowest))) for valley in levels]

    def _log_charges(self, levels: list[_Levels]) -> tuple[float, list[Floats]]:
        """The logarithm of the total charge, and each level's share of it."""
        logs = [math.log(valley.basis.states) + self._law(valley.eta)[0] for valley in levels]
        total = float(np.logaddexp.reduce(np.concatenate(logs)))
        return total, [np.exp(np.maximum(log - total, LOG_FLOOR)) for log in logs]

    def _at_points(self, vectors: Floats) -> Floats:
        """(channel, points, levels)"""
        return np.asarray(self.space.reference.values @ vectors[self._local_dofs])

    def linearise(self, x: Floats, previous: Sequence[Anchor]) -> State:
        space, count = self.space, len(self._bases)
        u_points = space.at_points(x)
        density, slope, anchors, limited = self.local_charges(self.other_terms, u_points, previous[count:])
        levels = self._levels(u_points)
        level_anchors, responses, probabilities = [], [], []
        local_slope = slope.copy()
        for valley, occupied, before in zip(levels, self._occupied(levels), previous, strict=False):
            anchor = self._limiter(valley.eta, before)
            limited |= anchor is not valley.eta
            level_anchors.append(anchor)
            charge, charge_slope = (valley.basis.states * f for f in linearised(self._law, valley.eta, anchor))
            vectors = valley.basis.modes @ valley.mixing[:, :occupied]
            waves = self._at_points(vectors)
            probabilities.append(waves**2 * space.weights[..., None])
            density += probabilities[-1] @ charge[:occupied]
            local_slope += probabilities[-1] @ np.maximum(charge_slope, charge * self.thermal_V / 0.3)[:occupied]
            if charge[0] > 1e-60:
                responses.append((valley, vectors, waves, _coupling(valley.eta, charge, charge_slope, occupied)))

        def response(dx: Floats) -> Floats:
            du = space.at_points(dx)
            change = slope * du
            perturbation = self._potential_matrix(du)
            for valley, vectors, waves, coupling in responses:
                elements = valley.mixing.T @ (valley.basis.modes.T @ (perturbation @ vectors))
                first_order = self._at_points(valley.basis.modes @ (valley.mixing @ (coupling * elements)))
                change += space.weights * np.einsum("eqi,eqi->eq", first_order, waves)
            return self.charge_load(dx, change)

        def factorize() -> Solve:
            """Conjugate gradients, preconditioned by the response of levels that keep their shape."""
            shape = (self.size, self.size)
            local = LinearOperator(
                shape, space.factors.factorize(self.linear_values + space.mass_values(local_slope)), dtype=float
            )
            jacobian = LinearOperator(shape, lambda dx: self.residual(dx, response(dx)), dtype=float)
            return lambda right: cg(jacobian, right, rtol=3e-3, maxiter=40, M=local)[0]

        def carriers() -> Carriers:
            total, shares = self._log_charges(levels)
            where, weights = np.zeros_like(u_points), np.zeros_like(u_points)
            for valley, share, probability in zip(levels, shares, probabilities, strict=True):
                occupied = probability.shape[-1]
                where += probability @ share[:occupied]
                weights += probability @ (share * self._law(valley.eta)[1])[:occupied]
            return Carriers(
                total,
                where.sum(axis=1),
                lambda dx: (weights * space.at_points(dx)).sum(axis=1),
                lambda: space.load(weights),
            )

        return State(self.charge_load(x, density), response, factorize, carriers, level_anchors + anchors, limited)

    def carrier_density_cm3(self, x: Floats, points: Floats) -> Floats:
        levels = self._levels(self.space.at_points(x))
        total, shares = self._log_charges(levels)
        values = self.space.reference.element.tabulate(points)[0]
        density = np.zeros((len(self.space.channel), len(points)))
        for valley, share, occupied in zip(levels, shares, self._occupied(levels), strict=True):
            vectors = valley.basis.modes @ valley.mixing[:, :occupied]
            density += (values @ vectors[self._local_dofs]) ** 2 @ share[:occupied]
        return density * math.exp(max(total, LOG_FLOOR)) / self.reduced_per_cm3

    def waves(self, x: Floats) -> list[Floats]:
        levels = self._levels(self.space.at_points(x))
        shares = self._log_charges(levels)[1]
        least = _WAVE_SHARE * max(share[0] for share in shares)
        found = []
        for valley, solved, share in zip(self.device.channel.valleys, levels, shares, strict=True):
            chosen = share >= least
            waves = np.zeros((self.space.size, np.count_nonzero(chosen)))
            waves[self.space.in_channel] = solved.basis.modes @ solved.mixing[:, chosen]
            found += list((waves * np.sqrt(share[chosen] / math.sqrt(valley.mass_x * valley.mass_y))).T)
        return found

    def subbands(self, x: Floats) -> tuple[Subbands, ...]:
        levels = self._levels(self.space.at_points(x))
        return tuple(
            Subbands(-self.thermal_V * valley.eta[:_LISTED_LEVELS], share[:_LISTED_LEVELS])
            for valley, share in zip(levels, self._log_charges(levels)[1], strict=True)
        )


def _coupling(eta: Floats, charge: Floats, slope: Floats, occupied: int) -> Floats:
    """(N_k - N_i) / (eta_k - eta_i) for each level k and occupied level i; doubled where k has no column."""
    spacing = eta[:, None] - eta[:occupied]
    close = np.abs(spacing) < 1e-5
    secant = (charge[:, None] - charge[:occupied]) / np.where(close, 1, spacing)
    coupling = np.where(close, slope[:occupied], np.maximum(secant, 0))
    coupling[occupied:] *= 2
    return coupling


def _lowest_modes(kinetic: csc_matrix, mass: csc_matrix, count: int) -> tuple[Floats, Floats]:
    """Rising energies, and modes that `mass` makes orthonormal."""
    size = kinetic.shape[0]
    if size < max(300, 8 * count):
        return eigh(kinetic.toarray(), mass.toarray(), check_finite=False)  # type: ignore[no-any-return]
    # A seeded start makes the result repeatable, and unlike a constant one it holds modes of every symmetry.
    start = np.random.default_rng(0).standard_normal(size)
    inverse = LinearOperator(kinetic.shape, qdldl.Solver(kinetic).solve, dtype=float)
    energies, modes = eigsh(kinetic, count, mass, sigma=0.0, OPinv=inverse, v0=start, tol=1e-9)
    return np.sort(energies), modes[:, np.argsort(energies)]
