"""A run's page: the answer first, then the figures behind it, then the case."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from fem.case.loading import case_tables, case_text
from fem.errors import ComputationError
from fem.report import noise_prediction, run_figures, run_text
from fem.report.page import Block, Grid, Heading, Headline, Listing, Notes, Paragraph, Picture, write_page
from fem.report.plotting import png_bytes
from fem.report.section_figure import section_figure
from fem.solver.solution import Fields, Solution
from fem.workflows.result import Result
from fem.workflows.simulate import classical_solution

_SECTIONS_SHOWN = 4
_DRAIN_BIASES_FOR_OUTPUT_CURVES = 3
_TABLE_NOTES = {
    "Capacitance formulas": (
        "Each formula against the capacitance of a metal channel, and against the largest gate-to-channel capacitance "
        "cgc, which is what a mobility depends on. The mobility factor is the mobility that the formula would give, "
        "over the true one."
    ),
    "Bias-dependent models": (
        "Deviations from the simulation at the most conducting bias, and in brackets the worst over the sweep. The "
        "mobility factor is that of fitting the model to the on-current."
    ),
    "Threshold formulas": "Closed forms for the threshold, against the same criterion applied to the simulation.",
}


def write_report(folder: Path, result: Result, fields: Sequence[Fields]) -> None:
    """report.html, and each of its figures as a file of its own."""
    write_page(folder / "report.html", run_text.title(result), list(_Page(folder, result).blocks(fields)))


class _Page:
    def __init__(self, folder: Path, result: Result) -> None:
        self._folder, self._result = folder, result

    def blocks(self, fields: Sequence[Fields]) -> Iterator[Block]:
        result = self._result
        yield from self._answer()
        yield from self._sections(fields)
        classical = None
        if result.cv is not None and result.case.physics.quantum != "none":
            try:
                classical = classical_solution(result)
            except ComputationError as error:
                yield Notes([f"The figures lack the classical curve, which could not be computed: {error}"], True)
        yield from self._capacitance(classical)
        yield from self._current(classical)
        yield from self._extraction()
        yield from self._subbands(fields[0])
        if result.noise is not None:
            yield from noise_prediction.blocks(result.noise)
        yield from self._case()

    def _picture(self, name: str, figure: Figure, caption: str) -> Picture:
        png = png_bytes(figure)
        (self._folder / f"{name}.png").write_bytes(png)
        return Picture(png, caption)

    def _answer(self) -> Iterator[Block]:
        result = self._result
        yield Paragraph(run_text.answer(result), lead=True)
        yield Headline(run_text.key_figures(result))
        yield Notes(result.warnings, warning=True)
        yield Paragraph(run_text.accuracy(result) + " 1 pF/cm is 100 aF/\N{MICRO SIGN}m.")
        yield Notes(result.notes)
        if result.defaults:
            yield Paragraph(f"Defaults that shaped the answer: {'; '.join(result.defaults)}.")
        if result.comparison.formulas:
            for table in run_text.comparison_tables(result.comparison):
                yield from (Heading(table.title), Paragraph(_TABLE_NOTES[table.title]), Grid(table.header, table.rows))

    def _sections(self, fields: Sequence[Fields]) -> Iterator[Block]:
        device = self._result.device
        yield Heading("Cross section")
        for number, state in enumerate(fields[:_SECTIONS_SHOWN], start=1):
            shown = (
                "mesh and potential" if device.metals else f"mesh, potential and density of {device.physics.carrier}"
            )
            caption = f"The {shown} at a gate bias of {state.vg_V:g} V. The whole domain is in fields.vtu."
            yield self._picture(
                "section" if number == 1 else f"section-{number}", section_figure(device, state), caption
            )

    def _capacitance(self, classical: Solution | None) -> Iterator[Block]:
        cv, dense, comparison = self._result.cv, self._result.solution.dense_cv, self._result.comparison
        if cv is None or dense is None:
            return
        yield Heading("Capacitance and charge")
        caption = (
            "Cgc is the derivative of the channel's mobile charge, and Cgg that of the gate's whole charge. "
            "The numbers are in cv.csv."
        )
        yield self._picture("cv", run_figures.cv_figure(dense, cv.vg_V, comparison, classical), caption)
        caption = "The channel's potential at its surface and at its centre."
        yield self._picture("potential", run_figures.potential_figure(dense, cv.vg_V, comparison), caption)

    def _current(self, classical: Solution | None) -> Iterator[Block]:
        iv, device = self._result.iv, self._result.device
        if iv is None or not iv.id_A.any():
            return
        yield Heading("Drain current")
        caption = (
            f"Transfer curves of a long channel, for a length of {device.length_nm:g} nm and a low-field mobility of "
            f"{device.mobility_cm2_Vs:.4g} cm\N{SUPERSCRIPT TWO}/Vs. The numbers are in iv.csv."
        )
        yield self._picture("iv", run_figures.iv_figure(iv, self._result.comparison, classical), caption)
        if len(iv.vd_V) >= _DRAIN_BIASES_FOR_OUTPUT_CURVES:
            caption = "Output curves, through the drain biases of the case."
            yield self._picture("output", run_figures.output_figure(iv, device.polarity), caption)

    def _extraction(self) -> Iterator[Block]:
        if self._result.extracted is None:
            return
        yield Heading("What extraction would find")

    def _subbands(self, state: Fields) -> Iterator[Block]:
        if state.subbands:
            yield Heading("Subbands")
            caption = (
                f"The lowest levels at a gate bias of {state.vg_V:g} V, with the valleys in the order of the resolved "
                "case. Energies rise into the band, so a level below zero is degenerately filled."
            )
            yield self._picture("subbands", run_figures.subband_figure(state.subbands), caption)

    def _case(self) -> Iterator[Block]:
        yield Heading("The case")
        yield Listing("As given", case_text(case_tables(self._result.case)))
        yield Listing("With every default and material value", case_text(self._result.resolved_case()))
