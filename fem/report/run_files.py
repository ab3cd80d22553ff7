"""Saving a run."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from fem.report.files import staged, write_columns, write_json, write_rows
from fem.solver.solution import Fields
from fem.workflows.result import Result

_FIGURES = ("section", "section-[0-9]", "profile", "cv", "potential", "iv", "output", "extraction", "subbands")
_TABLES = ("cv", "iv", "noise", "subbands")
_OUTPUTS = ("report.html", "fields.vtu", *(f"{name}.csv" for name in _TABLES), *(f"{name}.png" for name in _FIGURES))


def save(result: Result, folder: str | PathLike[str], report: bool = True) -> list[Path]:
    """Write the tables and summary.json into `folder`; with `report`, also the page, its figures and fields.vtu.

    Nothing in the folder changes until all is written. What an earlier run wrote there is then replaced or removed.
    Returns the files written.
    """
    folder = Path(folder)
    with staged(folder, replaces=_OUTPUTS) as scratch:
        write_json(scratch / "summary.json", result.summary())
        for name, columns in (("cv", result.cv_columns()), ("iv", result.iv_columns()), ("noise", result.noise)):
            if columns:
                write_columns(scratch / f"{name}.csv", {key: values.tolist() for key, values in columns.items()})
        if report:
            from fem.report.run_page import write_report
            from fem.report.vtu import write_vtu

            fields = result.fields()
            write_vtu(scratch / "fields.vtu", fields)
            write_report(scratch, result, fields)
            _write_subbands(scratch / "subbands.csv", fields)
        return sorted(folder / path.name for path in scratch.iterdir())


def _write_subbands(path: Path, fields: Sequence[Fields]) -> None:
    rows = [
        (state.vg_V, valley, level, float(energy_eV), float(share))
        for state in fields
        for valley, levels in enumerate(state.subbands, start=1)
        for level, (energy_eV, share) in enumerate(zip(levels.energy_eV, levels.share, strict=True), start=1)
    ]
    if rows:
        write_rows(path, ("vg_V", "valley", "level", "energy_eV", "share"), rows)
