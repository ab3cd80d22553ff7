"""Saving a run."""

import json
import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from fem.report.files import staged, write_columns, write_json, write_rows
from fem.solver.solution import Fields
from fem.workflows.result import Result

_SUMMARY = "summary.json"
_LARGEST_SUMMARY_BYTES = 10_000_000
_OUTPUT_NAME = re.compile(r"[a-z0-9-]+\.(csv|png|html|vtu)")


def save(result: Result, folder: str | PathLike[str], report: bool = True) -> list[Path]:
    """Write the tables and summary.json into `folder`; with `report`, also the page, its figures and fields.vtu.

    Nothing in the folder changes until all is written. What an earlier run wrote there is then replaced or removed,
    and other files are left alone. Returns the files written.
    """
    folder = Path(folder)
    with staged(folder, replaces=_earlier_files(folder)) as scratch:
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
        names = sorted([_SUMMARY, *(path.name for path in scratch.iterdir())])
        write_json(scratch / _SUMMARY, result.summary() | {"files": names})
        return [folder / name for name in names]


def _earlier_files(folder: Path) -> list[str]:
    """Those that the folder's summary lists. A name alone proves nothing: noise.csv may be the user's measurement."""
    summary = folder / _SUMMARY
    try:
        if not summary.is_file() or summary.stat().st_size > _LARGEST_SUMMARY_BYTES:
            return []
        return [name for name in json.loads(summary.read_bytes())["files"] if _OUTPUT_NAME.fullmatch(name)]
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return []


def _write_subbands(path: Path, fields: Sequence[Fields]) -> None:
    rows = [
        (state.vg_V, valley, level, float(energy_eV), float(share))
        for state in fields
        for valley, levels in enumerate(state.subbands, start=1)
        for level, (energy_eV, share) in enumerate(zip(levels.energy_eV, levels.share, strict=True), start=1)
    ]
    if rows:
        write_rows(path, ("vg_V", "valley", "level", "energy_eV", "share"), rows)
