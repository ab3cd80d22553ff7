"""What the commands that simulate a case share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fem.cli.terminal import complain, progress, say, show_table

if TYPE_CHECKING:
    from fem.workflows.result import Result

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="A case file; `fetfem new` writes examples.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Replace a key, as in geometry.radius_nm=4. May be repeated."),
]


def simulate_with_progress(case: Path, assignments: list[str] | None) -> "Result":
    from fem.case.loading import parse_assignments
    from fem.workflows.simulate import simulate

    with progress(case.name) as step:
        return simulate(case, parse_assignments(assignments or []), progress=step)


def show_comparison(result: "Result") -> None:
    from fem.report.run_text import comparison_tables

    for table in comparison_tables(result.comparison):
        show_table(*table)


def show_advice(result: "Result") -> None:
    from fem.report.run_text import accuracy

    say(accuracy(result))
    if result.defaults:
        say("Defaults that shaped the answer:")
        for default in result.defaults:
            say(f"  {default}")
    for note in result.notes:
        say(f"Note: {note}")
    for warning in result.warnings:
        complain("warning", warning)
