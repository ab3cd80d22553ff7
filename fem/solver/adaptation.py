"""The error estimate, from elements one order higher on the same mesh, and the refinement that it asks for."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from fem._arrays import Floats, Mask
from fem.mesh.grading import singular_corners, with_a_ring
from fem.mesh.splitting import Ancestry, split_edges, without_flat_children
from fem.mesh.stack import split_layers
from fem.solver.line import Demand, Line, allowance
from fem.solver.model import Model
from fem.solver.newton import Point, solve_point
from fem.solver.schrodinger import Schrodinger
from fem.solver.space import Transfer

# One order more removes at least half of the error, even at a singular corner.
SAFETY = 2.0
_ALIKE_WITHIN_KT = 1.5
_STEP_PER_V = 10.0
_HIGHEST_ORDER = 5
_BULK = 0.7  # the part of an error indicator that the marked triangles must hold


@dataclass(frozen=True, eq=False)
class Probe:
    """A solution to check, and how much its errors in q, cgc and cgg count."""

    point: Point
    charge_weight: float
    cgc_weight: float
    cgg_weight: float
    thermal_V: float

    def error(self, better: Point) -> float:
        point = self.point
        charge = point.log_charge - better.log_charge
        cgc = charge + (point.log_slope - better.log_slope) / max(abs(better.log_slope), 1e-300)
        cgg = point.gate_slope - better.gate_slope
        worst = max(abs(charge) * self.charge_weight, abs(cgc) * self.cgc_weight, abs(cgg) * self.cgg_weight)
        # The part of cgg that is not the carriers' need not be steep where they are.
        rest = abs(cgg - point.charge_slope + better.charge_slope) * self.cgg_weight
        return SAFETY * max(worst / float(allowance(better.log_slope, self.thermal_V)), rest)


def probes_of(line: Line, demand: Demand, earlier: Sequence[Probe] = ()) -> list[Probe]:
    """The points of the line that matter, less those whose bands bend much as at one that is kept or `earlier`."""
    cgc = cgg = np.zeros(len(line.points))
    if demand.capacitances:
        relevance, largest_gate_slope = line.capacitance_relevance(demand)
        # A point between the wanted biases counts for capacitances only if one of them is interpolated from it.
        counts = 1.0 * (line.swept(demand) & line.serves_capacitances(demand))
        cgc, cgg = counts * (relevance > 0.1), counts / largest_gate_slope
    weights = zip(line.points, line.relevance(demand), cgc, cgg, strict=True)
    probes = [Probe(*row, line.model.equations.thermal_V) for row in weights if row[1] > 1e-3 or row[3] > 0][::-1]
    # The error is largest at an end of the range over which a quantity counts, unless the bands change on the way.
    in_full = [[p for p in probes if p.cgg_weight], [p for p in probes if p.charge_weight > 0.99]]
    ends = [end for counted in in_full for end in counted[:1] + counted[-1:]]
    steps = _on_a_step(line, np.log(np.maximum(line.stretch * line.log_slopes, 1e-300)), cgc / line.steepness)
    steps |= _on_a_step(line, np.array([point.gate_slope - point.charge_slope for point in line.points]), cgg)
    checked = {probe.point.bias for probe in earlier} | {point.bias for point in compress(line.points, steps)}
    bands = np.array([probe.point.x[: line.model.space.size][line.model.space.in_channel] for probe in probes])
    kept = np.array([probe in ends or probe is probes[0] or probe.point.bias in checked for probe in probes], bool)
    for index in np.flatnonzero(~kept):
        neighbours = np.r_[np.flatnonzero(kept[:index])[-1:], index + np.flatnonzero(kept[index:])[:1]]
        kept[index] = np.ptp(bands[neighbours] - bands[index], axis=1).min() > _ALIKE_WITHIN_KT
    return list(compress(probes, kept))[::-1]


def _on_a_step(line: Line, values: Floats, weights: Floats) -> Mask:
    """Where a capacitance jumps, as when a band starts to fill, a small error in the jump's place is a large one."""
    rates = np.abs(np.diff(values)) / np.diff(line.drives_V)
    return np.asarray(np.maximum(np.r_[rates, 0], np.r_[0, rates]) * weights > _STEP_PER_V)


@dataclass(frozen=True, eq=False)
class Check:
    """A model compared with a richer one."""

    model: Model
    richer: Model
    probes: Sequence[Probe]
    better: Sequence[Point]

    @classmethod
    def of(cls, model: Model, probes: Sequence[Probe], earlier: "Check | None" = None) -> "Check":
        """An `earlier` check of the same model lends what it has solved."""
        richer = earlier.richer if earlier else model.richer()
        solved = {point.bias: point for point in earlier.better} if earlier else {}
        missing = [probe.point for probe in probes if probe.point.bias not in solved]
        solved |= {point.bias: point for point in richer.carried_over(model, missing)}
        return cls(model, richer, probes, [solved[probe.point.bias] for probe in probes])

    @property
    def metallic_error(self) -> float:
        return SAFETY * abs(self.model.metallic.capacitance_F_per_m / self.richer.metallic.capacitance_F_per_m - 1)

    @property
    def errors(self) -> list[float]:
        return [probe.error(better) for probe, better in zip(self.probes, self.better, strict=True)]

    @property
    def error(self) -> float:
        return max([self.metallic_error, *self.errors])

    def refined(self, target: float, stalled: bool, again: bool) -> tuple[Model, Ancestry]:
        """Split the edges along which the errors above `target` arise; if that has `stalled`, all around them.

        `again` says that the mesh has been refined before.
        """
        section, cutoff_eV = self.model.section, self.model.cutoff_eV
        failing, cutoff_error = self._apart_from_cutoff(target)
        if cutoff_error > 0.5 * target:
            cutoff_eV *= min(2.0, max(1.2, (cutoff_error / (0.4 * target)) ** 0.4))
        marked, to_split = np.zeros(len(section.edges), bool), np.zeros(len(section.triangles), bool)
        preference = np.zeros(section.triangle_edges.shape)
        for indicator, scores in self._indicators(failing, target):
            scores = scores / np.maximum(scores.max(axis=1, keepdims=True), 1e-300)
            chosen = _bulk(indicator)
            to_split |= chosen
            marked[section.triangle_edges[chosen[:, None] & (stalled | (scores > 0.25))]] = True
            preference += scores
        if section.uniform_in:
            finer, ancestry = split_layers(section, to_split)
        elif again and self._gains_by_order(target):
            corners = singular_corners(section, self.model.device.permittivities)
            corners &= np.isin(np.arange(len(corners)), section.edges[marked])
            finer, ancestry = with_a_ring(section, corners)
            return replace(self.model, section=finer, order=self.model.order + 1), ancestry
        else:
            finer, ancestry = split_edges(section, without_flat_children(section, marked, preference))
        return replace(self.model, section=finer, cutoff_eV=cutoff_eV), ancestry

    def _gains_by_order(self, target: float) -> bool:
        """The density gradient smooths every edge of the charge, so a large error falls faster with the order."""
        smooth = bool(self.probes) and self.model.device.physics.quantum == "density-gradient"
        return smooth and self.model.order < _HIGHEST_ORDER and self.error > 6 * target

    def _apart_from_cutoff(self, target: float) -> tuple[list[tuple[Probe, Point]], float]:
        """The probes that fail because of the mesh, each with a better point, and the error of too few modes."""
        failing = [pair for pair in zip(self.probes, self.better, strict=True) if pair[0].error(pair[1]) > target]
        if not failing or not isinstance(self.richer.equations, Schrodinger):
            return failing, 0.0
        fewer = self.richer.equations.with_cutoff(self.model.cutoff_eV)
        by_mesh, cutoff_error = [], 0.0
        for probe, better in failing:
            between = solve_point(fewer, better.bias, better.x, better, self.richer.accuracy)
            cutoff_error = max(cutoff_error, replace(probe, point=between).error(better))
            if probe.error(between) > 0.5 * target:
                by_mesh.append((probe, between))
        return by_mesh, cutoff_error

    def _indicators(self, failing: Sequence[tuple[Probe, Point]], target: float) -> Iterator[tuple[Floats, Floats]]:
        """Pairs of an error indicator for each triangle and a score for each of its edges."""
        space = self.richer.space
        transfer = Transfer(self.model.space, space)

        def of_field(coarse: Floats, fine: Floats) -> tuple[Floats, Floats]:
            highest_derivative = np.diff(space.along_edges(fine), space.order)[..., 0]
            return space.energies(fine[: space.size] - transfer(coarse)), np.abs(highest_derivative)

        if self.metallic_error > target:
            yield of_field(self.model.metallic.from_gate, self.richer.metallic.from_gate)
            yield of_field(self.model.metallic.from_channel, self.richer.metallic.from_channel)
        for probe, better in failing:
            point = probe.point
            yield of_field(point.x, better.x)
            # In an empty channel the tangent's error is rounding, which would mark triangles at random.
            with_exact_slopes = replace(point, log_slope=better.log_slope, gate_slope=better.gate_slope)
            if abs(replace(probe, point=with_exact_slopes).error(better) - probe.error(better)) > 0.25 * target:
                yield of_field(point.tangent, better.tangent)
            # A smooth potential can still make a density too steep for the quadrature, or for the quantum model.
            slope = max(abs(better.log_slope), np.abs(point.slope_shares).sum(), 1e-300)
            moved = np.abs(point.slope_shares - better.slope_shares) / slope
            misplaced = np.zeros(len(space.dofs))
            misplaced[space.channel] = np.abs(point.shares - better.shares) + moved
            if misplaced.sum() > target:
                yield misplaced**2, self.richer.equations.variation(better.x)


def _bulk(indicator: Floats) -> Mask:
    """The fewest triangles that hold most of the indicator (Dorfler's marking), and any that tie with them."""
    falling = np.sort(indicator)[::-1]
    if not math.isfinite(falling[0]) or falling[0] <= 0:
        return np.zeros(len(indicator), bool)
    last = np.searchsorted(np.cumsum(falling), _BULK * falling.sum())
    return np.asarray(indicator >= 0.8 * falling[last])
