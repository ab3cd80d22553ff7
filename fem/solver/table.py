"""The channel's charge against gate bias and channel potential, from which every curve is read.

With one contact, q(Vg, V) = q(Vg - V, 0), and one line holds it all. A second contact makes the charge depend on V
separately, though mostly as a shift of threshold. So further lines are solved at a few values of V, and interpolated
across along that shift.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fem._arrays import Floats, Ints
from fem.case.device import Device
from fem.solver.line import INTERPOLATION_SHARE, Demand, Line, log_charge_from
from fem.solver.model import Model
from fem.solver.poisson import Bias
from fem.solver.solution import CapacitanceTable

MAX_LINES = 40
_STENCIL = 4


@dataclass(frozen=True, eq=False)
class ChargeTable:
    source: Line
    """At V = 0."""
    others: tuple[Line, ...] = ()
    coupling: float = 0.0
    """The shift of threshold per volt of V, at constant Vg - V."""

    @property
    def model(self) -> Model:
        return self.source.model

    @cached_property
    def lines(self) -> list[Line]:
        return sorted([self.source, *self.others], key=lambda line: line.points[0].bias.channel_V)

    @cached_property
    def channels_V(self) -> Floats:
        return np.array([line.points[0].bias.channel_V for line in self.lines])

    def capacitances(self, vg_V: Floats) -> CapacitanceTable:
        model, device = self.model, self.model.device
        (z, _, *potentials), (z_slope, gate_slope, *_) = self.source.interpolant(device.polarity * vg_V)
        ratio = _exp(log_charge_from(z))
        charge = ratio * model.threshold_charge * model.coulombs_per_m
        surface_V, centre_V = map(model.equations.potential_V, potentials)
        cgc = np.abs(charge * z_slope / (1 + ratio))
        cgg = gate_slope * model.coulombs_per_m
        return CapacitanceTable(vg_V, charge, cgc, np.maximum(cgg, 0), surface_V, centre_V)

    def charge_C_per_m(self, gate_V: Floats, channel_V: Floats) -> Floats:
        """Both biases are signed so that a positive gate bias turns the channel on."""
        scale = self.model.threshold_charge * self.model.coulombs_per_m
        return scale * _exp(log_charge_from(self._z(gate_V - (1 + self.coupling) * channel_V, channel_V)))

    def _z(self, shifted_V: Floats, channel_V: Floats, interval: Ints | None = None) -> Floats:
        """Lagrange's polynomial through the nearest lines, at a constant drive less the shift of threshold."""
        z = self.source.interpolant.values(shifted_V, 0)
        if not self.others:
            return z
        knots, count = self.channels_V, min(_STENCIL, len(self.lines))
        if interval is None:
            interval = np.searchsorted(knots, channel_V) - 1
        first = np.clip(interval - 1, 0, len(knots) - count)
        for number, line in enumerate(self.lines):
            used = (first <= number) & (number < first + count)
            if line is self.source or not used.any():
                continue
            stencil = first[used, None] + np.arange(count)
            own = stencil == number
            factors = (channel_V[used, None] - knots[stencil]) / np.where(own, 1, knots[number] - knots[stencil])
            difference = line.interpolant.values(shifted_V[used] + line.shift_V, 0)
            z[used] += np.where(own, 1, factors).prod(axis=1) * difference
        return z

    def crossing_errors(self, demand: Demand) -> Floats:
        """Between each pair of lines, from how far the interpolant's slope across them is from the exact one."""
        errors = np.zeros(len(self.lines) - 1)
        for interval, span_V in enumerate(np.diff(self.channels_V)):
            for side, line in enumerate(self.lines[interval : interval + 2]):
                channel_V = np.full(len(line.points), self.channels_V[interval + side])
                shifted_V, step_V = line.drives_V - self.coupling * channel_V, 1e-3 * span_V
                moved = self._z(shifted_V, channel_V + step_V, np.full(len(channel_V), interval))
                exact = np.array([p.log_channel_slope + self.coupling * p.log_slope for p in line.points])
                mismatch = np.abs((moved - line.z) / step_V / line.stretch - exact)
                covered = np.all([_covers(other, shifted_V, self.coupling) for other in self.lines], axis=0)
                # Only a channel potential near the one where the charge is largest adds to the current.
                weight = line.relevance(demand) * covered / line.steepness
                errors[interval] = max(errors[interval], (mismatch * weight).max() * span_V / 4)
        return errors

    def interpolation_error(self, demand: Demand) -> float:
        across = self.for_currents(demand)
        errors = [
            self.source.interpolation_errors(demand),
            *(line.interpolation_errors(across) for line in self.others),
        ]
        return float(np.concatenate([*errors, self.crossing_errors(across)]).max())

    def for_currents(self, demand: Demand) -> Demand:
        """What is asked of the lines other than the source's."""
        return replace(demand, capacitances=False, log_floor=self.source.log_floor(demand))

    def nearby(self, device: Device) -> "ChargeTable":
        """The table of a device that differs slightly and has the same geometry, on this mesh and at these biases.

        Each point takes one Newton step from its old solution: the sensitivity by the solver's own Jacobian.
        """
        model = replace(self.model, device=device)
        source = Line(model, tuple(model.carried_over(self.model, self.source.points)))
        others = (
            Line(model, tuple(model.carried_over(self.model, line.points)), source, line.shift_V)
            for line in self.others
        )
        return ChargeTable(source, tuple(others), self.coupling)


def _exp(log: Floats) -> Floats:
    return np.where(log > -650, np.exp(np.maximum(log, -650)), 0.0)


def _covers(line: Line, shifted_V: Floats, coupling: float) -> np.ndarray:
    drive_V = shifted_V + coupling * line.points[0].bias.channel_V
    return np.asarray((drive_V > line.drives_V[0] - 1e-9) & (drive_V < line.drives_V[-1] + 1e-9))


def threshold_coupling(line: Line) -> float:
    """-(d ln q / dV) / (d ln q / d drive) at the point nearest to threshold, within reason."""
    point = line.points[int(np.abs(line.z).argmin())]
    return min(max(-point.log_channel_slope / max(point.log_slope, 1e-300), 0.0), 100.0)


def crossed(source: Line, coupling: float, demand: Demand, channels_V: tuple[float, float]) -> ChargeTable:
    """The table for channel potentials between `channels_V`, with as many lines as the tolerance needs."""
    table = ChargeTable(source, (), coupling)
    if not source.model.equations.has_second_contact:
        return table
    demand = table.for_currents(demand)
    wanted_V = [math.copysign(max(abs(end_V), 1e-3), end_V) for end_V in channels_V if end_V]
    while wanted_V and len(table.lines) < MAX_LINES:
        for channel_V in wanted_V:
            nearest = table.lines[int(np.abs(table.channels_V - channel_V).argmin())]
            table = replace(table, others=(*table.others, _beside(table, nearest, channel_V).filled(demand)))
        coarse = table.crossing_errors(demand) > INTERPOLATION_SHARE * demand.tolerance
        wanted_V = [float(middle) for middle in (table.channels_V[1:] + table.channels_V[:-1])[coarse] / 2]
    return table


def _beside(table: ChargeTable, line: Line, channel_V: float) -> Line:
    """A first line at another channel potential, from a few of the points of its nearest neighbour."""
    count = len(line.points)
    kept = np.linspace(0, count - 1, min(count, max(5, count // 4))).round().astype(int)
    step_V = table.coupling * (channel_V - line.points[0].bias.channel_V)
    points = (table.model.solve(Bias(line.drives_V[i] + step_V, channel_V), line.points[i]) for i in kept)
    return Line(table.model, tuple(points), table.source, table.coupling * channel_V)
