"""A run's answer in words and tables of text, the same for the terminal and the page."""

from collections.abc import Sequence
from typing import NamedTuple

from fem.workflows.comparison import Comparison, Deviation
from fem.workflows.result import Result

PF_PER_CM = 1e10
"""One F/m."""
MISSING = "-"
_PREFIXES = ((1.0, ""), (1e-3, "m"), (1e-6, "u"), (1e-9, "n"), (1e-12, "p"), (1e-15, "f"))


class TextTable(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def prefix(size: float) -> tuple[float, str]:
    """The factor and SI prefix that bring a small quantity to between 1 and 1000."""
    return next((pair for pair in _PREFIXES if abs(size) >= pair[0]), _PREFIXES[0])


def quantity(value: float, unit: str) -> str:
    factor, letter = prefix(value)
    return f"{value / factor:.4g} {letter}{unit}"


def capacitance(value_F_per_m: float) -> str:
    return f"{value_F_per_m * PF_PER_CM:#.4g} pF/cm"


def percent(deviation: float | None) -> str:
    """A deviation in per cent, or as a factor once it is tenfold."""
    if deviation is None:
        return MISSING
    return f"x {deviation + 1:.3g}" if deviation >= 9 else f"{round(100 * deviation, 1) + 0.0:+.1f} %"


def title(result: Result) -> str:
    return result.case.title or f"{result.device.geometry.shape or 'Custom'} cross section".capitalize()


def answer(result: Result) -> str:
    """The capacitance, and what the shape's usual formula would do to a mobility."""
    metallic, cgc = result.metallic_capacitance_F_per_m, result.largest_cgc_F_per_m
    each = " for each wire" if result.device.geometry.shape == "wire-array" else ""
    if result.cv is not None and cgc is not None:
        text = (
            f"The gate-to-channel capacitance reaches {capacitance(cgc)}{each}, which is {100 * cgc / metallic:.3g} % "
            f"of the {capacitance(metallic)} of a metal channel of the same shape."
        )
    else:
        text = f"The capacitance between the gate and the metal channel is {capacitance(metallic)}{each}."
        if cgc is not None:
            text += f" With the quantum capacitance in series it is {capacitance(cgc)}."
    usual = next(iter(result.comparison.formulas), None)
    if usual is not None and usual.mobility_factor is not None:
        text += (
            f" The usual formula ({usual.title[0].lower()}{usual.title[1:]}) gives "
            f"{capacitance(usual.capacitance_F_per_m)}, so a mobility extracted with it would be "
            f"{usual.mobility_factor:.3g} times the true one."
        )
    return text


def key_figures(result: Result) -> list[tuple[str, str]]:
    """Each as (value with its unit, what it is)."""
    figures = [(capacitance(result.metallic_capacitance_F_per_m), "metallic capacitance")]
    if result.largest_cgc_F_per_m is not None:
        label = "with the quantum capacitance" if result.cv is None else "largest gate-to-channel capacitance"
        figures.insert(0, (capacitance(result.largest_cgc_F_per_m), label))
    if result.extracted is not None:
        if (threshold_V := result.extracted.value("threshold_V.linear")) is not None:
            figures.append((f"{threshold_V:.3f} V", "threshold, by linear extrapolation"))
        if (swing := result.extracted.value("swing_mV_per_dec")) is not None:
            figures.append((f"{swing:.3g} mV/dec", "subthreshold swing"))
    if result.iv is not None and result.on_current_A:
        vg_V = max(result.iv.vg_V, key=lambda bias: result.device.polarity * bias)
        biases = f"Vg = {vg_V:g} V, Vd = {max(result.iv.vd_V, key=abs):g} V"
        figures.append((quantity(result.on_current_A, "A"), f"current at {biases}"))
    return figures


def accuracy(result: Result) -> str:
    seconds = result.timing_s["mesh"] + result.timing_s["solve"]
    return (
        f"Estimated relative error {result.error_estimate:.1e} (tolerance {result.case.solver.tolerance:g}), "
        f"with {result.solution.unknowns:,} unknowns, meshed and solved in {seconds:.2f} s."
    )


def comparison_tables(comparison: Comparison) -> list[TextTable]:
    """Those of the three tables that have rows."""
    return [table for table in (_formulas(comparison), _curves(comparison), _voltages(comparison)) if table.rows]


def _formulas(comparison: Comparison) -> TextTable:
    metallic, cgc = comparison.metallic_capacitance_F_per_m, comparison.largest_cgc_F_per_m
    rows = [
        [
            formula.title,
            f"{formula.capacitance_F_per_m * PF_PER_CM:#.4g}",
            percent(formula.deviation_from_metallic),
            percent(formula.deviation_from_cgc),
            _factor(formula.mobility_factor),
            formula.validity,
        ]
        for formula in comparison.formulas
    ]
    header = ["Model", "pF/cm", "vs metallic", "vs largest cgc", "Mobility factor", "Holds for"]
    simulated = [["Simulated, metallic", f"{metallic * PF_PER_CM:#.4g}", "", "", "", ""]]
    if cgc is None:
        header, *rows = ([*row[:3], *row[4:]] for row in (header, *simulated, *rows))
    else:
        rows = [*simulated, ["Simulated, largest cgc", f"{cgc * PF_PER_CM:#.4g}", "", "", "", ""], *rows]
    return TextTable("Capacitance formulas", header, rows)


def _curves(comparison: Comparison) -> TextTable:
    rows = [
        [
            curve.title,
            _on_and_worst(curve.charge_deviation),
            _on_and_worst(curve.current_deviation),
            _factor(curve.mobility_factor),
            curve.validity + (f" Here it leaves out {', '.join(curve.leaves_out)}." if curve.leaves_out else ""),
        ]
        for curve in comparison.curves
    ]
    header = ["Model", "Charge: on (worst)", "Current: on (worst)", "Mobility factor", "Holds for"]
    return TextTable("Bias-dependent models", header, rows)


def _voltages(comparison: Comparison) -> TextTable:
    rows = [
        [
            voltage.title,
            f"{voltage.model_V:.4f}",
            MISSING if voltage.simulated_V is None else f"{voltage.simulated_V:.4f}",
            MISSING if voltage.difference_V is None else f"{1000 * voltage.difference_V:+.1f}",
            voltage.criterion,
        ]
        for voltage in comparison.voltages
    ]
    header = ["Model", "Formula (V)", "Simulated (V)", "Difference (mV)", "The simulated value"]
    return TextTable("Threshold formulas", header, rows)


def _on_and_worst(deviation: Deviation | None) -> str:
    return MISSING if deviation is None else f"{percent(deviation.on)} ({percent(deviation.worst)})"


def _factor(factor: float | None) -> str:
    return MISSING if factor is None else f"{factor:#.3g}".rstrip(".")
