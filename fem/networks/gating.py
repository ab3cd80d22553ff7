"""The drain current of a network whose semiconducting segments share a gate."""

import math
from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicHermiteSpline, CubicSpline

from fem._arrays import Floats
from fem.models.nanotube import GatedTube
from fem.networks.circuit import Circuit
from fem.networks.kirchhoff import Kirchhoff

_LOG_RESISTANCE_STEP = 0.75  # keeps the interpolated conductance within about 1e-4
_OVERDRIVE_STEP = 0.005


def drain_current_A(circuit: Circuit, tube: GatedTube, vg_V: Floats, vd_V: Floats) -> Floats:
    """Id = integral from 0 to Vd of G(Vg - V) dV, as a (drain, gate) array, with G the low-bias conductance.

    This gradual-channel form is exact at a small Vd, and at any Vd when either the gated segments or the fixed
    resistances dominate. Between the two it takes the network to be alike from source to drain.
    """
    at_source_V = tube.polarity * (vg_V - tube.threshold_V)
    at_drain_V = at_source_V - tube.polarity * vd_V[:, None]
    ends_V = min(at_source_V.min(), at_drain_V.min()), max(at_source_V.max(), at_drain_V.max())
    lowest, highest = np.arcsinh(np.array(ends_V) / tube.efold_V)
    overdrive_V = tube.efold_V * np.sinh(_spaced(lowest, highest, _OVERDRIVE_STEP))
    log_resistance = np.log(tube.resistance_ohm_per_um(overdrive_V))
    log_conductance = _log_conductance(circuit, log_resistance.min(), log_resistance.max())
    # Integrating from the off side keeps the relative accuracy of small currents.
    integral = CubicSpline(overdrive_V, np.exp(log_conductance(log_resistance))).antiderivative()
    return np.asarray(tube.polarity * (integral(at_source_V) - integral(at_drain_V)) + 0.0)


def _log_conductance(circuit: Circuit, lowest: float, highest: float) -> Callable[[Floats], Floats]:
    """ln G against the logarithm of the gated resistance per length, through which alone the gate acts.

    Each solution also gives the slope, since dG/dR is -I^2 for every branch, so a few serve any sweep.
    """
    equations, gated_um = Kirchhoff(circuit), circuit.gated_um
    nodes, values, slopes = _spaced(lowest, highest, _LOG_RESISTANCE_STEP), [], []
    for node in nodes:
        gated_ohm = math.exp(node) * gated_um
        flow = equations.solve(circuit.resistance_ohm + gated_ohm)
        values.append(math.log(flow.conductance_S))
        slopes.append(-(gated_ohm @ flow.current_A**2) / flow.conductance_S)
    spline: Callable[[Floats], Floats] = CubicHermiteSpline(nodes, values, slopes)
    return spline


def _spaced(lowest: float, highest: float, step: float) -> Floats:
    """Multiples of `step` that enclose a range, so that a result does not depend on the rest of the sweep."""
    return step * np.arange(math.floor(lowest / step), math.floor(highest / step) + 2, dtype=float)
