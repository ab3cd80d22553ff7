"""CPU time and memory of reading a long trace, against numpy.loadtxt on the same file."""

import argparse
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from fem import read_curves


def measure(path: Path, rows: int) -> None:
    started = time.process_time()
    np.loadtxt(path, delimiter=",", skiprows=1)
    between = time.process_time()
    read_curves(path)
    baseline_s, own_s = between - started, time.process_time() - between
    tracemalloc.start()
    read_curves(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"{rows:>12,} rows: {own_s:5.1f} s, {own_s / baseline_s:.1f} times loadtxt; {peak / rows:.0f} bytes a row")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", type=int, nargs="*", default=[1_000_000, 10_000_000])
    for rows in parser.parse_args().rows:
        trace = np.c_[1e-5 * np.arange(rows), np.random.default_rng(0).normal(1e-6, 1e-8, rows)]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "trace.csv"
            np.savetxt(path, trace, fmt="%.5f,%.6e", header="t_s,id_A", comments="")
            measure(path, rows)


if __name__ == "__main__":
    main()
