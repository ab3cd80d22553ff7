"""Lagrange triangles of any order for scikit-fem, and their values at its quadrature points."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from skfem.element import ElementH1
from skfem.quadrature import get_quadrature_tri
from skfem.refdom import RefTri

from fem._arrays import Floats, Ints
from fem.mesh.section import EDGE_CORNERS


class ElementTriLagrange(ElementH1):  # type: ignore[misc]
    """scikit-fem's own triangles end at order four; the error estimate needs more, up to seven."""

    refdom = RefTri
    nodal_dofs = 1

    def __init__(self, order: int) -> None:
        self.maxdeg = order
        self.facet_dofs = order - 1
        self.interior_dofs = (order - 1) * (order - 2) // 2
        self.dofnames = ["u"] * (1 + self.facet_dofs + self.interior_dofs)
        corners, steps = RefTri.p.T, np.arange(1, order)[:, None] / order
        on_edges = [corners[a] + steps * (corners[b] - corners[a]) for a, b in EDGE_CORNERS]
        inside = np.array([[i, j] for i in range(1, order) for j in range(1, order - i)]).reshape(-1, 2) / order
        self.doflocs = np.concatenate([corners, *on_edges, inside])
        self._coefficients = np.linalg.inv(self._polynomials(self.doflocs)[0])

    def _polynomials(self, points: Floats) -> tuple[Floats, Floats]:
        i, j = np.array([[i, j] for i in range(self.maxdeg + 1) for j in range(self.maxdeg + 1 - i)]).T
        values = legendre.legvander(2 * points - 1, self.maxdeg)
        slopes = values[..., :-1] @ legendre.legder(np.eye(self.maxdeg + 1), scl=2)
        gradients = [slopes[..., 0, i] * values[..., 1, j], values[..., 0, i] * slopes[..., 1, j]]
        return values[..., 0, i] * values[..., 1, j], np.stack(gradients, axis=-2)

    def tabulate(self, points: Floats) -> tuple[Floats, Floats]:
        """Every shape function at reference points (..., 2): values (..., dofs) and gradients (..., 2, dofs)."""
        values, gradients = self._polynomials(points)
        return values @ self._coefficients, gradients @ self._coefficients

    def lbasis(self, X: Floats, i: int) -> tuple[Floats, Floats]:
        values, gradients = self.tabulate(np.moveaxis(X, 0, -1))
        return values[..., i], np.moveaxis(gradients[..., i], -1, 0)


@dataclass(frozen=True, eq=False)
class Reference:
    """Tables that turn assembly into one matrix product for all triangles."""

    element: ElementTriLagrange
    points: Floats
    weights: Floats
    values: Floats
    """(points, dofs)"""
    gradients: Floats
    """(points, 2, dofs)"""
    mass: Floats
    """(points, dofs * dofs): products of values."""
    stiffness: Floats
    """(points * 3, dofs * dofs): products of gradients, to go with a tensor's 00, 01 and 11 components."""
    edge_dofs: Ints
    """(3, order + 1): the dofs along each edge, from its lower corner."""


@cache
def reference(order: int) -> Reference:
    element = ElementTriLagrange(order)
    # The even rules have positive weights, which keeps the discrete energy convex.
    points, weights = get_quadrature_tri(2 * order + 2)
    values, gradients = element.tabulate(points.T)
    products = np.einsum("qia,qjb->qijab", gradients, gradients)
    stiffness = np.stack([products[:, 0, 0], products[:, 0, 1] + products[:, 1, 0], products[:, 1, 1]], axis=1)
    inner = 3 + np.arange(3 * (order - 1)).reshape(3, -1)
    return Reference(
        element,
        points.T,
        weights,
        values,
        gradients,
        np.einsum("qa,qb->qab", values, values).reshape(len(weights), -1),
        stiffness.reshape(3 * len(weights), -1),
        np.c_[EDGE_CORNERS[:, 0], inner, EDGE_CORNERS[:, 1]],
    )


def composite_rule(table: Reference, divisions: int) -> tuple[Floats, Floats]:
    """The points and weights of the table's rule on each of the divisions^2 equal parts of the triangle."""
    corners = [(i, j) for i in range(divisions) for j in range(divisions - i)]
    upright = [corner + table.points for corner in corners]
    inverted = [np.add(corner, 1) - table.points for corner in corners if sum(corner) < divisions - 1]
    return np.concatenate(upright + inverted) / divisions, np.tile(table.weights, divisions**2) / divisions**2
