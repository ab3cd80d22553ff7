"""A run's curves, with the models beside them."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from fem._arrays import Floats
from fem.report.plotting import COLOURS, INK, new_figure
from fem.report.run_text import PF_PER_CM, prefix
from fem.solver.solution import CapacitanceTable, CurrentTable, Solution, Subbands
from fem.workflows.comparison import Comparison, CurveComparison

_GATE = "Gate bias (V)"
_DECADES = 12
_SMOOTH_POINTS = 30  # a curve of fewer points is drawn with markers
_OUTPUT_CURVES = 5
_LEVELS_SHOWN = 30
_CLASSICAL = {"color": "#8a949c", "linewidth": 1.6, "label": "Simulated, classical"}


def cv_figure(cv: CapacitanceTable, vg_V: Floats, comparison: Comparison, classical: Solution | None) -> Figure:
    """`cv` is the dense table; the models are at the sweep's biases, `vg_V`."""
    figure, (linear, logarithmic) = new_figure(columns=2, height_in=4.0)
    _simulated(linear, cv.vg_V, PF_PER_CM * cv.cgc_F_per_m, label="Simulated $C_{gc}$")
    linear.plot(cv.vg_V, PF_PER_CM * cv.cgg_F_per_m, color=INK, linewidth=0.7, label="Simulated $C_{gg}$")
    _simulated(logarithmic, cv.vg_V, cv.q_C_per_m)
    if classical is not None and classical.dense_cv is not None:
        linear.plot(cv.vg_V, PF_PER_CM * classical.dense_cv.cgc_F_per_m, **_CLASSICAL)
        logarithmic.plot(cv.vg_V, classical.dense_cv.q_C_per_m, **_CLASSICAL)
    for curve, style in _models(comparison, vg_V):
        predicted = curve.prediction
        if predicted.cgc_F_per_m is not None and predicted.q_C_per_m is not None:
            linear.plot(vg_V, PF_PER_CM * predicted.cgc_F_per_m, **style)
            logarithmic.plot(vg_V, predicted.q_C_per_m, **style)
    metallic = PF_PER_CM * comparison.metallic_capacitance_F_per_m
    linear.axhline(metallic, color="#b5bcc2", linewidth=3, zorder=1, label="Simulated, metallic")
    levels = [PF_PER_CM * formula.capacitance_F_per_m for formula in comparison.formulas]
    for formula, level, colour in zip(comparison.formulas, levels, cycle(COLOURS[3:7]), strict=False):
        linear.axhline(level, color=colour, linestyle=":", linewidth=1.6, label=formula.title)
    top = max(metallic, PF_PER_CM * cv.cgg_F_per_m.max(), *levels)
    linear.set(xlabel=_GATE, ylabel="Capacitance (pF/cm)", ylim=(0, 1.08 * top))
    logarithmic.set(xlabel=_GATE, ylabel="Mobile charge (C/m)")
    _log_axis(logarithmic, cv.q_C_per_m)
    _legend(figure, linear)
    return figure


def potential_figure(cv: CapacitanceTable, vg_V: Floats, comparison: Comparison) -> Figure:
    figure, (panel,) = new_figure()
    _simulated(panel, cv.vg_V, cv.surface_potential_V, label="Surface")
    panel.plot(cv.vg_V, cv.centre_potential_V, color=INK, linewidth=0.7, label="Centre")
    for curve, style in _models(comparison, vg_V):
        if curve.prediction.surface_potential_V is not None:
            panel.plot(vg_V, curve.prediction.surface_potential_V, **style | {"label": f"Surface, {curve.title}"})
    panel.set(xlabel=_GATE, ylabel="Potential from the intrinsic level (V)")
    panel.legend(frameon=False, fontsize=9)
    return figure


def iv_figure(iv: CurrentTable, comparison: Comparison, classical: Solution | None) -> Figure:
    """The transfer curves at the smallest drain bias that is not zero, and at the largest."""
    figure, panels = new_figure(columns=2, height_in=3.8)
    by_size = [int(row) for row in np.argsort(np.abs(iv.vd_V)) if iv.vd_V[row]]
    rows = list(dict.fromkeys([by_size[0], by_size[-1]]))
    factor, unit = _current_unit(iv.id_A[rows])
    for panel, scale in zip(panels, (factor, 1.0), strict=True):
        for row in rows:
            first, label = row == rows[0], f"Simulated, $V_d$ = {iv.vd_V[row]:g} V"
            unlabelled = {} if first else {"label": None}
            _simulated(panel, iv.vg_V, np.abs(iv.id_A[row]) / scale, label=label, linewidth=2 if first else 1)
            if classical is not None and classical.iv is not None:
                panel.plot(iv.vg_V, np.abs(classical.iv.id_A[row]) / scale, **_CLASSICAL | unlabelled)
            for curve, style in _models(comparison, iv.vg_V):
                panel.plot(iv.vg_V, np.abs(curve.prediction.id_A[row]) / scale, **style | unlabelled)
    panels[0].set(xlabel=_GATE, ylabel=f"|Drain current| ({unit})", ylim=(0, None))
    panels[1].set(xlabel=_GATE, ylabel="|Drain current| (A)")
    _log_axis(panels[1], np.abs(iv.id_A[rows]))
    _legend(figure, panels[0])
    return figure


def output_figure(iv: CurrentTable, polarity: int) -> Figure:
    """Current against drain bias, at gate biases spread over the conducting part of the sweep."""
    figure, (panel,) = new_figure()
    vd_V, rows = np.unique(np.append(iv.vd_V, 0.0), return_index=True)
    id_A = np.vstack([iv.id_A, np.zeros_like(iv.vg_V)])[rows]
    largest_A = np.abs(id_A).max(axis=0)
    conducting = [i for i in np.argsort(-polarity * iv.vg_V) if largest_A[i] >= 0.02 * largest_A.max()]
    columns = conducting[:: -(-len(conducting) // _OUTPUT_CURVES)]
    factor, unit = _current_unit(id_A)
    for column, shade in zip(columns, np.linspace(0, 0.8, len(columns)), strict=True):
        label = f"$V_g$ = {iv.vg_V[column]:.3g} V"
        _simulated(panel, vd_V, id_A[:, column] / factor, color=colormaps["viridis"](shade), label=label, linewidth=1.5)
    panel.set(xlabel="Drain bias (V)", ylabel=f"Drain current ({unit})")
    panel.legend(frameon=False, fontsize=9)
    return figure


def subband_figure(valleys: Sequence[Subbands]) -> Figure:
    """Each valley's ladder of levels, and the share of the charge in each level."""
    figure, (ladder, shares) = new_figure(columns=2)
    for number, (valley, colour) in enumerate(zip(valleys, cycle(COLOURS), strict=False), start=1):
        energy_meV = 1000 * valley.energy_eV[:_LEVELS_SHOWN]
        ladder.hlines(energy_meV, number - 0.35, number + 0.35, colors=colour, linewidth=1.2)
        marker = {"marker": "osD^"[number % 4], "markerfacecolor": "none", "linestyle": "none"}
        shares.plot(100 * valley.share[:_LEVELS_SHOWN], energy_meV, color=colour, label=f"Valley {number}", **marker)
    for panel in (ladder, shares):
        panel.axhline(0, color=INK, linestyle="--", linewidth=0.8, label="Fermi level")
    ladder.set(xlabel="Valley", ylabel="Energy from the Fermi level (meV)", xticks=range(1, len(valleys) + 1))
    shares.set(xlabel="Share of the charge (%)", xlim=(0, None), ylim=ladder.get_ylim())
    shares.legend(frameon=False, fontsize=9)
    return figure


def _simulated(panel: Any, x: Floats, y: Floats, **style: Any) -> None:
    marker = "o" if len(x) < _SMOOTH_POINTS else None
    panel.plot(x, y, **{"color": INK, "linewidth": 2, "marker": marker, "markersize": 3} | style)


def _models(comparison: Comparison, vg_V: Floats) -> Iterator[tuple[CurveComparison, dict[str, Any]]]:
    """Each model with its style, which is the same in every figure."""
    sparse = {"marker": "o", "markerfacecolor": "none", "linestyle": "none"}
    line = sparse if len(vg_V) < _SMOOTH_POINTS else {"linestyle": "--", "linewidth": 1.4}
    for curve, colour in zip(comparison.curves, cycle((COLOURS[1], COLOURS[0], COLOURS[2])), strict=False):
        yield curve, {"color": colour, "label": curve.title, "zorder": 3, **line}


def _log_axis(panel: Any, values: Floats) -> None:
    largest = values.max()
    if largest > 1e-250:
        panel.set_ylim(max(values.min(), largest * 10.0**-_DECADES) / 3, largest * 5)
        panel.set_yscale("log", nonpositive="mask")


def _current_unit(id_A: Floats) -> tuple[float, str]:
    factor, letter = prefix(float(np.abs(id_A).max()))
    return factor, letter.replace("u", "\N{MICRO SIGN}") + "A"


def _legend(figure: Figure, panel: Any) -> None:
    figure.legend(*panel.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False, fontsize=9)
