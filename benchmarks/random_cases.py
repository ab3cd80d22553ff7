"""Do random cases converge, and meet their tolerance against a tenfold tighter run?

python -m benchmarks.random_cases [--tolerance 1e-3] [--jobs 2] [--count 300 | SEED...]
"""

import argparse
import math
import sys
import time
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass

import numpy as np

from benchmarks.errors import answers_of, errors
from benchmarks.sample import random_case
from fem.case.device import resolve
from fem.case.loading import load_case
from fem.errors import FetfemError
from fem.solver import solve


@dataclass(frozen=True)
class Trial:
    seed: int
    remark: str
    error: float = math.inf
    estimate: float = math.inf
    seconds: float = math.nan


def trial(seed: int, tolerance: float) -> Trial:
    case = random_case(seed)
    name = " ".join([case["geometry"]["shape"], case["physics"]["quantum"], f"{case['physics']['temperature_K']:g} K:"])
    try:
        started = time.process_time()
        solution = solve(resolve(load_case(case, {"solver.tolerance": tolerance})))
        seconds = time.process_time() - started
        assert solution.cv is not None
        vg_V = solution.cv.vg_V
        sweep = {"sweep.start_V": float(vg_V[0]), "sweep.stop_V": float(vg_V[-1]), "sweep.points": len(vg_V)}
        tighter = solve(resolve(load_case(case, {"solver.tolerance": tolerance / 10, **sweep})))
    except FetfemError as problem:
        return Trial(seed, f"{name} {problem}")
    quantity, error = max(errors(solution, answers_of(tighter)).items(), key=lambda item: item[1])
    remark = f"{name} worst in {quantity}, {solution.unknowns} unknowns; tighter run {tighter.error_estimate:.1e}"
    return Trial(seed, remark, error, solution.error_estimate, seconds)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--tolerance", type=float, default=1e-3)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    trials = []
    with ProcessPoolExecutor(options.jobs) as pool:
        futures = [pool.submit(trial, seed, options.tolerance) for seed in options.seeds or range(options.count)]
        for future in as_completed(futures):
            trials.append(done := future.result())
            figures = f"error {done.error:.1e}, estimate {done.estimate:.1e}, {done.seconds:.2f} s"
            print(f"{done.seed:4} {figures}, {done.remark}", flush=True)

    failed = [done.seed for done in trials if not max(done.error, done.estimate) <= options.tolerance]
    solved = [done for done in trials if math.isfinite(done.error)]
    ratios = np.array([done.estimate / done.error for done in solved])
    seconds = [done.seconds for done in solved]
    print(f"{len(trials) - len(failed)} of {len(trials)} met the tolerance. Failed: {failed or 'none'}")
    print(f"Largest error: {max(done.error for done in solved) / options.tolerance:.2f} of the tolerance")
    print(f"Estimate over error: {ratios.min():.2f} to {ratios.max():.1f}, median {np.median(ratios):.1f}")
    median, most = np.quantile(seconds, [0.5, 0.9])
    print(f"Seconds: median {median:.2f}, 90 % within {most:.1f}, longest {max(seconds):.0f}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
