"""`fetfem compare`"""

from fem.cli.case_options import Assignments, CaseFile, show_advice, show_comparison, simulate_with_progress
from fem.cli.terminal import say


def compare(case: CaseFile, assignments: Assignments = None) -> None:
    """Set the simulated capacitance beside the analytical models.

    Writes no files. The mobility factor is what a mobility extracted with the model would be, over the true one.
    """
    from fem.report.run_text import answer, title

    result = simulate_with_progress(case, assignments)
    say(f"{title(result)}\n{answer(result)}\n")
    show_comparison(result)
    if result.device.shape is None:
        say("The formulas are for the built-in shapes, so none applies to a geometry file.")
    show_advice(result)
