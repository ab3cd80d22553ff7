"""gmsh has one global state and a handler for Ctrl-C, and users call `simulate` from threads and pools."""

import multiprocessing
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import fem

CASES = [{"geometry": {"shape": "gaa", "radius_nm": radius_nm, "oxide_nm": 1.5}} for radius_nm in (3, 4, 5, 6)]


@pytest.fixture(scope="module")
def one_by_one():
    return [fem.simulate(case).largest_cgc_F_per_m for case in CASES]


def test_threads_agree_with_a_loop_and_leave_ctrl_c_working(one_by_one):
    handler = signal.getsignal(signal.SIGINT)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(fem.simulate, CASES))
    assert [result.largest_cgc_F_per_m for result in results] == pytest.approx(one_by_one, rel=1e-9, abs=0)
    assert signal.getsignal(signal.SIGINT) is handler
    with pytest.raises(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


def summary(case):
    return fem.simulate(case).summary()


def test_a_process_pool_agrees_with_a_loop(one_by_one):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        found = [result["largest_cgc_F_per_m"] for result in pool.map(summary, CASES[:2])]
    assert found == pytest.approx(one_by_one[:2], rel=1e-9, abs=0)
