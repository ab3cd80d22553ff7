"""A fit's answer in words and tables of text, the same for the terminal and the page."""

import math

from fem.report.page import Grid
from fem.workflows.fit import Fit
from fem.workflows.fit.result import Parameter


def verdict(fit: Fit) -> str:
    points = sum(len(curve.model) for curve in fit.curves)
    worst = max((curve.agreement for curve in fit.curves), key=lambda agreement: agreement.misfit)
    subject = f"{points} points" + (f" of {len(fit.curves)} curves" if len(fit.curves) > 1 else "")
    misfit = f"{'at worst ' * (len(fit.curves) > 1)}{_percent(worst.misfit)}"
    judgement = "describes" if fit.describes_data else "does not describe"
    return (
        f"The model {judgement} the data: over {subject}, the misfit is {misfit} and the noise {_percent(worst.noise)}."
    )


def value_text(parameter: Parameter) -> str:
    """With one digit more than the error makes certain."""
    size = abs(parameter.value) / parameter.stderr if parameter.stderr and parameter.value else 1.0
    digits = min(max(math.floor(math.log10(size)) + 2, 3), 7)
    return f"{parameter.value if size > 1e-3 else 0:.{digits}g}"


def tables(fit: Fit) -> dict[str, Grid]:
    """By title, the fitted keys first."""
    correlations = {"Correlations": _correlation(fit)} if len(fit.parameters) > 1 else {}
    return {"Fitted keys": _parameters(fit), **correlations, "Curves": _curves(fit)}


def _parameters(fit: Fit) -> Grid:
    rows = [(key, value_text(p), f"{p.stderr:.2g}", f"{p.start:.3g}") for key, p in fit.parameters.items()]
    return Grid(("Key", "Value", "Standard error", "First value"), rows)


def _correlation(fit: Fit) -> Grid:
    """The lower triangle, with the columns numbered as the rows."""
    count = len(fit.parameters)
    rows = [
        [f"{row + 1}. {key}", *(f"{fit.correlation[row, at]:+.3f}" if at < row else "" for at in range(count - 1))]
        for row, key in enumerate(fit.parameters)
    ]
    return Grid(["Key", *(f"with {at + 1}" for at in range(count - 1))], rows)


def _curves(fit: Fit) -> Grid:
    rows = [
        (
            curve.series.name,
            curve.series.capacitance or curve.series.curve.kind,
            f"{len(curve.model)} of {curve.series.curve.points}",
            _percent(curve.agreement.misfit),
            _percent(curve.agreement.noise),
        )
        for curve in fit.curves
    ]
    return Grid(("Curve", "Kind", "Points fitted", "Misfit (rms)", "Noise"), rows)


def _percent(share: float) -> str:
    return f"{100 * share:.2g} %" if share < 0.995 else f"a factor of {math.exp(min(share, 99)):.2g}"
