"""Every reference case against its independent answer: python -m benchmarks.references [TOLERANCE] [PATTERN]"""

import sys
import time

from benchmarks.errors import REFERENCES, errors, stored_answers
from fem.case.device import resolve
from fem.case.loading import load_case
from fem.solver import solve


def main(tolerance: str = "1e-3", pattern: str = "*") -> None:
    print("| Case | Error | In | Estimate | Unknowns | Seconds |\n|---|---|---|---|---|---|")
    for path in sorted(REFERENCES.glob(f"{pattern}.toml")):
        device = resolve(load_case(path, {"solver.tolerance": float(tolerance)}))
        started = time.process_time()
        solution = solve(device)
        seconds = time.process_time() - started
        name, error = max(errors(solution, stored_answers(path)).items(), key=lambda item: item[1])
        figures = f"{solution.error_estimate:.1e} | {solution.unknowns} | {seconds:.2f}"
        print(f"| {path.stem} | {error:.1e} | {name.split('_')[0]} | {figures} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
