"""`fetfem compare`"""

from fem.cli.case_options import (
    Assignments,
    CaseFile,
    show_advice,
    show_answer,
    show_comparison,
    simulate_with_progress,
)
from fem.cli.terminal import say


def compare(case: CaseFile, assignments: Assignments = None) -> None:
    """Set the simulated capacitance beside the analytical models.

    Writes no files. The mobility factor is what a mobility extracted with the model would be, over the true one.
    """
    result = simulate_with_progress(case, assignments)
    show_answer(result)
    show_comparison(result, explained=True)
    if result.device.shape is None:
        say("The formulas are for the built-in shapes; none applies to a geometry file.")
    show_advice(result)
