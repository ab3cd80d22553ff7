"""CPU time and peak memory of the thesis's 10 x 40 um network, and of ten times its area.

Each size runs in a fresh process and does the same work: one network's crossings, Kirchhoff solution, best path,
spanning density and netlist, and then the same with a transfer curve. Exits with 1 if a limit is passed.
"""

import argparse
import math
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

from fem import save_network, simulate_network

MOST_TIMES_SLOWER = 25
MOST_GB = 2
SIZES_UM = ((10, 40), (10, 400), (10 * math.sqrt(10), 40 * math.sqrt(10)), (100, 40))
JOBS = {"resistance": {}, "transfer curve": {"gate": {"dielectric_nm": 50, "permittivity": 9}}}


class Cost(NamedTuple):
    cpu_s: float
    peak_GB: float
    junctions: int
    resistance_ohm: float


def measure(keys: dict[str, Any], repeats: int) -> Cost:
    table = {"stick_um": 1, "density_per_um2": 20, "seed": 1, "trials": 1, "threshold_trials": 1, "path_trials": 0}
    times_s = []
    for _ in range(repeats):
        started = time.process_time()
        result = simulate_network({"network": table | keys})
        with tempfile.TemporaryDirectory() as folder:
            save_network(result, folder, report=False)
        times_s.append(time.process_time() - started)
    peak_bytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(min(times_s), peak_bytes / 1e9, len(result.first.circuit.junctions), result.resistance_ohm)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    within = True
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for job, keys in JOBS.items():
            baseline = None
            for length_um, width_um in SIZES_UM:
                sized = keys | {"length_um": length_um, "width_um": width_um}
                # The baseline's best of three leaves out first-use costs, which would flatter the ratio.
                cost = pool.submit(measure, sized, 1 if baseline else 3).result()
                baseline = baseline or cost
                ratio = cost.cpu_s / baseline.cpu_s
                within &= ratio <= MOST_TIMES_SLOWER and cost.peak_GB < MOST_GB
                print(
                    f"{job:14} {length_um:4.0f} x {width_um:3.0f} um: {cost.junctions:7,} junctions, "
                    f"{cost.resistance_ohm / 1e3:5.1f} kohm, {cost.cpu_s:5.2f} s, {ratio:4.1f} times, "
                    f"{cost.peak_GB:.2f} GB",
                    flush=True,
                )
    if not within:
        sys.exit(f"Ten times the area must take at most {MOST_TIMES_SLOWER} times the time, and under {MOST_GB} GB.")


if __name__ == "__main__":
    main()
