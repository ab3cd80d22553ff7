"""A study's throughput with two workers against one, and its memory over many cases. Needs two idle cores."""

import argparse
import multiprocessing
import statistics
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor

import psutil

import fem
from fem._resources import shipped

DOPING = {"regions.channel.acceptors_cm3": "loguniform:1e15:1e18"}
# The wire is the quickest device to solve, so it shows Dask's own cost at its worst. A fin takes several times as long.
STUDIES = {
    "gaa": {"geometry.radius_nm": "uniform:3:8", **DOPING},
    "trigate": {"geometry.width_nm": "uniform:5:20", **DOPING},
}


def timed_study_s(name: str, cases: int, jobs: int, progress=None) -> float:
    """The whole call: starting the cluster, solving, the journal and the table."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        study = fem.study(
            shipped("cases") / f"{name}.toml",
            STUDIES[name],
            folder,
            samples=cases,
            jobs=jobs,
            report=False,
            progress=progress,
        )
        elapsed_s = time.perf_counter() - started
    if study.failed:
        raise SystemExit(f"{len(study.failed)} cases failed: {study.status[study.failed[0]]}")
    return elapsed_s


def throughput(name: str, cases: int, repeats: int) -> None:
    timed_study_s(name, 1, 1)  # so that imports count against neither
    pairs_s = [(timed_study_s(name, cases, 1), timed_study_s(name, cases, 2)) for _ in range(repeats)]
    for jobs, times_s in enumerate(zip(*pairs_s, strict=True), 1):
        print(f"{name}, --jobs {jobs}: {cases / statistics.median(times_s):.1f} cases a second")
    ratios = sorted(one_s / two_s for one_s, two_s in pairs_s)
    print(f"{name}, two workers over one: {statistics.median(ratios):.2f} (from {ratios[0]:.2f} to {ratios[-1]:.2f})")


def _solve_a_few(name: str) -> float:
    started = time.perf_counter()
    for _ in range(30):
        fem.simulate(shipped("cases") / f"{name}.toml")
    return time.perf_counter() - started


def ceiling(name: str, repeats: int) -> None:
    """What the machine gives two plain processes. Virtual cores often share one real core, and give less than two."""
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(_solve_a_few, [name] * 2))
        ratios = [
            2 * pool.submit(_solve_a_few, name).result() / max(pool.map(_solve_a_few, [name] * 2))
            for _ in range(repeats)
        ]
    print(f"{name}, two plain processes over one: {statistics.median(ratios):.2f}")


def memory(cases: int) -> None:
    this, arrived = psutil.Process(), 0
    marks = {max(1, round(cases * share)) for share in (0.1, 0.25, 0.5, 0.75, 1)}

    def watch(_: str) -> None:
        nonlocal arrived
        arrived += 1
        if arrived in marks:
            workers_MB = sum(child.memory_info().rss for child in this.children()) / 1e6
            print(
                f"after {arrived:>5} cases: command {this.memory_info().rss / 1e6:.0f} MB, workers {workers_MB:.0f} MB"
            )

    timed_study_s("gaa", cases, 2, watch)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--cases", type=int, default=400, help="wires for the throughput, and a quarter as many fins; 0 leaves it out"
    )
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--memory-cases", type=int, default=1000, help="0 leaves it out")
    arguments = parser.parse_args()
    if arguments.cases:
        throughput("gaa", arguments.cases, arguments.repeats)
        throughput("trigate", max(2, arguments.cases // 4), arguments.repeats)
        ceiling("trigate", arguments.repeats)
    if arguments.memory_cases:
        memory(arguments.memory_cases)


if __name__ == "__main__":
    main()
