"""Carriers that follow the local potential: n = Nc F(eta), with or without the Hansch factor."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fem._arrays import Floats
from fem.case.device import Device
from fem.mesh.section import determinants
from fem.solver.element import composite_rule
from fem.solver.limiting import LOG_FLOOR, Anchor
from fem.solver.poisson import Carriers, Equations, State, carriers_from_points
from fem.solver.space import Space

_HANSCH_DIVISIONS = 3


class Classical(Equations):
    def linearise(self, x: Floats, previous: Sequence[Anchor]) -> State:
        space = self.space
        u_points = space.at_points(x)
        terms = self.carrier_terms + self.other_terms
        density, slope, anchors, limited = self.local_charges(terms, u_points, previous)

        def carriers() -> Carriers:
            log_density, log_slope = self._log_occupation(u_points)
            weights = np.concatenate([term.weights for term in self.carrier_terms])
            return carriers_from_points(
                log_density,
                weights,
                lambda dx: log_slope * space.at_points(dx),
                lambda shares: space.load(log_slope * shares),
            )

        return State(
            self.charge_load(x, density),
            lambda dx: self.charge_load(dx, slope * space.at_points(dx)),
            lambda: space.factors.factorize(self.linear_values + space.mass_values(slope)),
            carriers,
            anchors,
            limited,
        )

    def _log_occupation(self, u_points: Floats) -> tuple[Floats, Floats]:
        values, slopes = zip(*(term.law(u_points[term.part] + term.shift) for term in self.carrier_terms), strict=True)
        return np.concatenate(values), np.concatenate(slopes)

    def carrier_density_cm3(self, x: Floats, points: Floats) -> Floats:
        log_occupation, _ = self._log_occupation(self.space.sampled(x, points))
        return np.asarray(self.band_states_cm3 * np.exp(np.maximum(log_occupation, LOG_FLOOR)))


class Hansch(Classical):
    """n = Nc F(eta) (1 - exp(-(d / hansch_length)^2)), with d the distance to the nearest wall."""

    def __init__(self, device: Device, space: Space) -> None:
        super().__init__(device, space)
        table = space.reference
        factor = self._factor(table.points)
        # The distance has a kink where the nearest wall changes. Any one rule misses that by chance, which no
        # comparison of two orders would reveal, so each triangle's total is taken from a finer rule.
        points, weights = composite_rule(table, _HANSCH_DIVISIONS)
        volumes = np.abs(determinants(space.section.jacobians(points)[space.channel]))
        totals = (self._factor(points) * volumes) @ weights
        factor *= (totals / (factor * space.weights).sum(axis=1))[:, None]
        self.carrier_terms = [replace(term, weights=term.weights * factor[term.part]) for term in self.carrier_terms]

    def _factor(self, points: Floats) -> Floats:
        distance_nm = self.space.section.wall_distance(self.space.positions(points))
        return np.asarray(-np.expm1(-((distance_nm / self.per_triangle(lambda m: m.hansch_length_nm)) ** 2)))

    def carrier_density_cm3(self, x: Floats, points: Floats) -> Floats:
        return super().carrier_density_cm3(x, points) * self._factor(points)
