"""Where in the mesh the errors of a check arise.

The error of the charge is the residual of the solution in the richer equations, weighted by the solution of their
adjoint (Becker and Rannacher, Acta Numerica 10, 2001). Unlike the difference of two solutions, it lies where the error
is made rather than where it shows. Hat functions share it out among the vertices (Richter and Wick, J. Comput. Appl.
Math. 279, 2015).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fem._arrays import Floats, Mask
from fem.solver.estimate import Probe
from fem.solver.model import Model
from fem.solver.newton import Point, imbalance_of
from fem.solver.poisson import Equations
from fem.solver.space import Space, Transfer
from fem.solver.sparse import summed

_BULK = 0.7  # the part of an error that the marked triangles must hold


class Source(NamedTuple):
    """One cause of an error."""

    sizes: Floats
    """Its part in each triangle."""
    edge_scores: Floats
    """(triangles, 3): how much halving each edge would help, against the triangle's other edges."""


@dataclass(frozen=True, eq=False)
class Indicators:
    model: Model
    space: Space
    """Of the richer model."""

    @cached_property
    def _transfer(self) -> Transfer:
        return Transfer(self.model.space, self.space)

    def of_field(self, coarse: Floats, fine: Floats) -> list[Source]:
        """The energy of a potential's error, which is the error of the capacitance that it stands for."""
        space = self.space
        return [Source(space.energies(fine[: space.size] - self._transfer(coarse)), self._roughness(fine))]

    def of_probe(self, richer: Equations, probe: Probe, better: Point, target: float) -> Iterator[list[Source]]:
        """The sources of each of a probe's errors that are above `target`."""
        if probe.carriers_error(better) > 0.5 * target:
            yield self._of_carriers(richer, probe, better)
        if probe.other_charges_error(better) > 0.5 * target:
            yield self.of_field(probe.point.x, better.x)
            yield self.of_field(probe.point.tangent, better.tangent)

    def _of_carriers(self, richer: Equations, probe: Probe, better: Point) -> list[Source]:
        point = probe.point
        solved = richer.linearise(better.x, better.anchor_ranges)
        adjoint = (solved.factorize_transposed or solved.factorize)()(solved.carriers().gradient())
        x, tangent = (richer.transferred(v, self.model.equations, self._transfer) for v in (point.x, point.tangent))
        state = richer.linearise(x, point.anchor_ranges)
        residual = imbalance_of(richer, point.bias, x, state)
        residual_slope = richer.residual(tangent, state.response(tangent))
        residual_slope[: richer.space.size] -= richer.gate_source / richer.thermal_V
        # The error of cgc is that of ln q, and that of its slope over the slope.
        slope_weight_V = probe.slope_weight / max(abs(better.log_slope), 1e-300)

        fields = map(richer.fields_of, (better.x, adjoint * residual, adjoint * residual_slope))
        sources = [
            Source(self._shared_out(charge) + slope_weight_V * self._shared_out(slope), self._roughness(field))
            for field, charge, slope in zip(*fields, strict=True)
        ]
        # The same potential holds another charge where the density is too steep for the quadrature.
        carriers, miscounted = state.carriers(), np.zeros(len(richer.space.dofs))
        gain = math.exp(min(max(carriers.log_total - point.log_charge, -1), 1))
        miscounted[richer.space.channel] = np.abs(gain * carriers.shares - point.shares)
        moved = np.abs(gain * carriers.log_change(tangent) - point.slope_shares)
        miscounted[richer.space.channel] += slope_weight_V * moved
        if waves := richer.waves(better.x):
            return [*sources, self._of_waves(waves, miscounted.sum())]
        return [*sources, Source(miscounted, np.ptp(self.space.along_edges(better.x), axis=-1))]

    def _of_waves(self, waves: Sequence[Floats], total: float) -> Source:
        """A level's error shows wherever its charge is, but is the kinetic energy of what the model's order misses."""
        lowered = Transfer(self.space, self.model.space)
        energies = np.sum([self.space.energies(wave - self._transfer(lowered(wave))) for wave in waves], axis=0)
        roughness = np.linalg.norm([self._roughness(wave) for wave in waves], axis=0)
        return Source(energies * total / max(energies.sum(), 1e-300), roughness)

    def _shared_out(self, terms: Floats) -> Floats:
        """A sum over the dofs, as sizes on the triangles. Its terms largely cancel around each vertex."""
        space = self.space
        section, nodes = space.section, space.reference.element.doflocs
        hats, count = np.c_[1 - nodes.sum(axis=1), nodes], np.bincount(space.dofs.ravel())
        at_vertices = summed(section.triangles, (terms / count)[space.dofs] @ hats, len(section.points))
        claims = np.abs(terms * (count == 1))[space.dofs] @ hats
        total = summed(section.triangles, claims, len(section.points))
        return np.asarray((claims * (np.abs(at_vertices) / (total + 1e-200))[section.triangles]).sum(axis=1))

    def _roughness(self, field: Floats) -> Floats:
        """The highest derivative along each edge."""
        space = self.space
        return np.abs(np.diff(space.along_edges(field), space.order)[..., 0])


def bulk(sources: Sequence[Source]) -> Mask:
    """(sources, triangles): the fewest that hold most of an error (Dorfler's marking), and any that tie with them."""
    sizes = np.array([source.sizes for source in sources])
    falling = np.sort(sizes, axis=None)[::-1]
    if not math.isfinite(falling[0]) or falling[0] <= 0:
        return np.zeros(sizes.shape, bool)
    last = np.searchsorted(np.cumsum(falling), _BULK * falling.sum())
    return np.asarray(sizes >= 0.8 * falling[last])
