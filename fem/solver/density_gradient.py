"""The density-gradient correction, solved together with Poisson's equation.

    b lap(sqrt n) / sqrt n + Ut (eta - F^-1(n / Nc)) = 0,   b = gamma hbar^2 / (6 q m),   n = 0 on walls

sqrt(n) spans many decades and its logarithm is singular on walls, so the wall is factored out:
sqrt(n / Nc) = phi exp(w), with phi the fixed solution of -l^2 lap(phi) + phi = 1, phi = 0 on walls.
Times phi^2 v, the equation for w needs no boundary condition:

    integral of (b / Ut) (|grad phi|^2 v + phi grad phi . grad v + phi^2 grad w . grad v - phi^2 |grad w|^2 v)
                - phi^2 (eta - F^-1) v = 0
"""

import math
from collections.abc import Sequence

import numpy as np

from fem._arrays import Floats
from fem.case.device import Device
from fem.physics.constants import KINETIC_EV_NM2
from fem.physics.materials import Semiconductor
from fem.physics.statistics import boltzmann, inverse_band_law
from fem.solver.limiting import LOG_FLOOR, Anchor, Limiter, linearised
from fem.solver.poisson import Bias, Equations, State, carriers_from_points
from fem.solver.space import Space, Transfer
from fem.solver.sparse import GeneralFactors, Pattern, summed


def gradient_coefficient_V_nm2(material: Semiconductor) -> float:
    """b = gamma hbar^2 / (6 q m)."""
    return material.dg_gamma * KINETIC_EV_NM2 / (3 * material.dg_mass)


class DensityGradient(Equations):
    """The unknowns are u, then w on the channel's dofs."""

    def __init__(self, device: Device, space: Space) -> None:
        super().__init__(device, space)
        table = space.reference
        self._w_dofs = space.size + (np.cumsum(space.in_channel) - 1)[space.channel_dofs]
        self.size = space.size + int(space.in_channel.sum())
        self._inverse_law = inverse_band_law(device.physics.statistics)
        self._limiter = Limiter(min(term.limiter.onset for term in self.carrier_terms))
        self._eta_shift = np.concatenate([np.full((len(t.weights), 1), t.shift) for t in self.carrier_terms])
        self._carrier_weights = np.concatenate([term.weights for term in self.carrier_terms])
        self._gradients = table.gradients.transpose(1, 2, 0)
        self._convection = np.einsum("qa,qib->iqab", table.values, table.gradients).reshape(2, len(table.weights), -1)

        metric = space.metric(space.channel)
        self._phi = self._wall_function(metric)
        phi = np.maximum(np.abs(space.at_points(self._phi)), 1e-30)
        self._log_prefactor = np.log(phi**2 * self.band_states_cm3[0] / self.band_states_cm3)
        self._phi2_weights = phi**2 * space.weights
        metric = metric * self.per_triangle(gradient_coefficient_V_nm2) / self.thermal_V
        self._metric = metric * phi**2
        self._diffusion = space.stiffness_matrices(self._metric)
        gradient = self._phi[space.channel_dofs] @ self._gradients
        flux = _times(metric, gradient)
        self._wall_load = (flux * gradient).sum(axis=0) @ table.values + self._tested(phi * flux)

        u, w = space.channel_dofs, self._w_dofs
        laplace = (space.pattern.rows[:, None], space.pattern.columns[:, None])
        self._pattern = Pattern(self.size, [(u, u), (u, w), (w, u), (w, w), laplace])
        self._constant_values = self._pattern.values(2, -self._phi2_weights @ table.mass)
        self._constant_values += self._pattern.values(4, self.linear_values)
        self._factors = GeneralFactors(self._pattern)

    def _wall_function(self, metric: Floats) -> Floats:
        space = self.space
        length_nm2 = gradient_coefficient_V_nm2(self.device.channel) / max(self.thermal_V, 0.025)
        local = length_nm2 * space.stiffness_matrices(metric) + space.weights @ space.reference.mass
        fixed = ~space.in_channel | space.on_edges(space.section.is_wall)
        solve = space.factors.factorize(space.pinned(space.pattern.values(0, local), fixed))
        return solve(np.where(fixed, 0, space.load(space.weights)))

    def _tested(self, flux: Floats) -> Floats:
        """Each triangle's integral of flux . grad v."""
        return np.asarray((flux @ self._gradients.transpose(0, 2, 1)).sum(axis=0))

    def _joined(self, u_load: Floats, w_local: Floats) -> Floats:
        load = summed(self._w_dofs, w_local, self.size)
        load[: self.space.size] = u_load
        return load

    def linearise(self, x: Floats, previous: Sequence[Anchor]) -> State:
        space, table, size = self.space, self.space.reference, self.space.size
        u_points, w = space.at_points(x), x[self._w_dofs]
        density, slope, anchors, limited = self.local_charges(self.other_terms, u_points, previous[1:])

        log_occupation = self._log_prefactor + 2 * w @ table.values.T
        anchor = self._limiter(log_occupation, previous[0])
        occupation, occupation_slope = linearised(boltzmann, log_occupation, anchor)
        eta, eta_slope = self._inverse_law(anchor)
        imbalance = eta + eta_slope * (log_occupation - anchor) - u_points - self._eta_shift
        gradient = (w - w[:, :1]) @ self._gradients
        flux = _times(self._metric, gradient)
        source = self._phi2_weights * imbalance - (flux * gradient).sum(axis=0)
        w_load = self._wall_load + self._tested(flux) + source @ table.values

        u_by_w = 2 * self._carrier_weights * occupation_slope
        w_by_w = self._diffusion + 2 * (self._phi2_weights * eta_slope) @ table.mass
        w_by_w -= 2 * (flux @ self._convection).sum(axis=0)
        self._add_viscosity(gradient, flux, w_load, w_by_w)

        def response(dx: Floats) -> Floats:
            du, dw = space.at_points(dx), dx[self._w_dofs]
            within = (w_by_w.reshape(len(dw), dw.shape[1], -1) @ dw[..., None])[..., 0]
            charge = self.charge_load(dx[:size], slope * du + u_by_w * (dw @ table.values.T))
            return self._joined(charge, within - (self._phi2_weights * du) @ table.values)

        def values() -> Floats:
            blocks = ((0, slope @ table.mass), (1, u_by_w @ table.mass), (3, w_by_w))
            return sum((self._pattern.values(*block) for block in blocks), self._constant_values)

        return State(
            self._joined(self.charge_load(x[:size], density + self._carrier_weights * occupation), w_load),
            response,
            lambda: self._factors.factorize(values()),
            lambda: carriers_from_points(
                log_occupation,
                self._carrier_weights,
                lambda dx: 2 * dx[self._w_dofs] @ table.values.T,
                lambda shares: summed(self._w_dofs, 2 * shares @ table.values, self.size),
            ),
            [anchor, *anchors],
            limited or anchor is not log_occupation,
            lambda: self._factors.factorize(values(), transposed=True),
        )

    def _add_viscosity(self, gradient: Floats, flux: Floats, w_load: Floats, w_by_w: Floats) -> None:
        """Raise the diffusion by (P - 1)^2 / (2 P) wherever w changes by P > 1 from one node to the next.

        In a tail that the mesh does not resolve, |grad w|^2 outweighs lap w, and the plain equations may have no
        solution. The term vanishes as the mesh is refined, so the error estimate covers it.
        """
        order = self.space.order
        squared = (gradient**2).sum(axis=0) / order**2
        steep = np.flatnonzero(squared.max(axis=1) > 1)
        if not len(steep):
            return
        peclet = np.sqrt(np.maximum(squared[steep], 1))
        viscosity, rate = (peclet - 1) ** 2 / (2 * peclet), (1 - peclet**-2) / (2 * peclet * order**2)
        w_load[steep] += self._tested(viscosity * flux[:, steep])
        tests, trials = (np.einsum("ieq,iaq->eaq", v[:, steep], self._gradients) for v in (flux, gradient))
        w_by_w[steep] += self.space.stiffness_matrices(viscosity * self._metric[:, steep])
        w_by_w[steep] += ((tests * rate[:, None]) @ trials.transpose(0, 2, 1)).reshape(len(steep), -1)

    def cold_start(self, bias: Bias) -> Floats:
        u = self.lift(bias)
        level = min(float(self.space.at_points(u).mean()), self._limiter.onset)
        return np.concatenate([u, np.full(self.size - len(u), level / 2)])

    def transferred(self, x: Floats, source: Equations, transfer: Transfer) -> Floats:
        u, w = source.fields_of(x)
        return np.concatenate([transfer(u), transfer(w, self.space.channel)[self.space.in_channel]])

    def fields_of(self, x: Floats) -> list[Floats]:
        w = np.zeros(self.space.size)
        w[self.space.in_channel] = x[self.space.size :]
        return [x[: self.space.size], w]

    def carrier_density_cm3(self, x: Floats, points: Floats) -> Floats:
        w = x[self._w_dofs] @ self.space.reference.element.tabulate(points)[0].T
        log_states = math.log(self.band_states_cm3[0, 0])
        return np.asarray(
            self.space.sampled(self._phi, points) ** 2 * np.exp(np.clip(2 * w + log_states, LOG_FLOOR, 200))
        )


def _times(metric: Floats, gradient: Floats) -> Floats:
    return np.array(
        [metric[0] * gradient[0] + metric[1] * gradient[1], metric[1] * gradient[0] + metric[2] * gradient[1]]
    )
