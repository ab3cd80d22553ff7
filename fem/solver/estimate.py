"""The error estimate, from elements of a higher order on the same mesh."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from fem._arrays import Floats, Ints, Mask
from fem.solver.line import Demand, Line, allowance
from fem.solver.model import Model
from fem.solver.newton import Point

_ALIKE_WITHIN_KT = 1.5
_ALIKE_WITHIN_CGG = 0.05  # of its largest value
_STEP_PER_V = 10.0


@dataclass(frozen=True, eq=False)
class Probe:
    """A solution to check, and how much its errors in q, cgc and cgg count."""

    point: Point
    charge_weight: float
    cgc_weight: float
    cgg_weight: float
    safety: float

    @property
    def slope_weight(self) -> float:
        """How much a relative error of cgc counts, in itself or as a part of cgg."""
        return max(self.cgc_weight, self.cgg_weight * abs(self.point.charge_slope))

    def error(self, better: Point) -> float:
        return max(self.carriers_error(better), self.other_charges_error(better))

    def carriers_error(self, better: Point) -> float:
        point = self.point
        charge = point.log_charge - better.log_charge
        cgc = charge + (point.log_slope - better.log_slope) / max(abs(better.log_slope), 1e-300)
        cgg = point.gate_slope - better.gate_slope
        worst = max(abs(charge) * self.charge_weight, abs(cgc) * self.cgc_weight, abs(cgg) * self.cgg_weight)
        return self.safety * worst / float(allowance(better.log_slope))

    def other_charges_error(self, better: Point) -> float:
        """Of the part of cgg that is not the carriers', which need not be steep where they are."""
        return self.safety * abs(self.point.other_slope - better.other_slope) * self.cgg_weight


def probes_of(line: Line, demand: Demand, earlier: Sequence[Probe] = ()) -> list[Probe]:
    """The points of the line that matter, less those whose bands bend much as at one that is kept or `earlier`."""
    cgc = cgg = np.zeros(len(line.points))
    if demand.capacitances:
        relevance, largest_gate_slope = line.capacitance_relevance(demand)
        # A point between the wanted biases counts for capacitances only if one of them is interpolated from it.
        counts = 1.0 * (line.swept(demand) & line.serves_capacitances(demand))
        cgc, cgg = counts * (relevance > 0.1), counts / largest_gate_slope
    weights = zip(line.points, line.relevance(demand), cgc, cgg, strict=True)
    probes = [Probe(*row, line.model.safety) for row in weights if row[1] > 1e-3 or row[3] > 0][::-1]
    # The error is largest at an end of the range over which a quantity counts, unless the bands change on the way.
    in_full = [[p for p in probes if p.cgg_weight], [p for p in probes if p.charge_weight > 0.99]]
    ends = [end for counted in in_full for end in counted[:1] + counted[-1:]]
    steps = _on_a_step(line, np.log(np.maximum(line.stretch * line.log_slopes, 1e-300)), cgc / line.steepness)
    steps |= _on_a_step(line, np.array([point.other_slope for point in line.points]), cgg)
    checked = {probe.point.bias for probe in earlier} | {point.bias for point in compress(line.points, steps)}
    in_channel = np.flatnonzero(line.model.space.in_channel)
    kept = [probe in ends or probe is probes[0] or probe.point.bias in checked for probe in probes]
    for index, own in enumerate(probes):
        if not kept[index]:
            before, after = (list(compress(probes[side], kept[side])) for side in (slice(index), slice(index, None)))
            kept[index] = not any(_alike(own, other.point, in_channel) for other in before[-1:] + after[:1])
    return list(compress(probes, kept))[::-1]


def _alike(probe: Probe, other: Point, in_channel: Ints) -> bool:
    """Whether two solutions differ by a rigid shift of the bands that changes nothing but ln q, which follows it.

    Otherwise the Fermi edge is moving through the mesh, or another charge has begun to answer the gate.
    """
    own = probe.point
    shifts = np.append(other.x[in_channel] - own.x[in_channel], other.log_charge - own.log_charge)
    other_charges = abs(other.other_slope - own.other_slope) * probe.cgg_weight
    return bool(np.ptp(shifts) <= _ALIKE_WITHIN_KT and other_charges <= _ALIKE_WITHIN_CGG)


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
        ratio = self.model.metallic.capacitance_F_per_m / self.richer.metallic.capacitance_F_per_m
        return self.model.safety * abs(ratio - 1)

    @property
    def errors(self) -> list[float]:
        return [probe.error(better) for probe, better in zip(self.probes, self.better, strict=True)]

    @property
    def error(self) -> float:
        return max([self.metallic_error, *self.errors])
