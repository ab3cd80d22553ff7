"""CPU time and memory of analysing long records, against scipy.signal.welch on the same samples."""

import argparse
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
from scipy import signal

from fem import analyse_noise
from fem.curves import Curve
from fem.extraction.impedance import fit_circuit, from_multisine
from fem.extraction.noise import analyse_spectrum
from tests import signals

RATE_HZ = 1e5


def cost(work: Callable[[], object]) -> tuple[float, int]:
    """CPU seconds, and the peak of the bytes allocated. Tracing slows the work, so it is done twice."""
    started = time.process_time()
    work()
    spent_s = time.process_time() - started
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return spent_s, peak


def measure(samples: int) -> None:
    rng, t_s = np.random.default_rng(0), np.arange(samples) / RATE_HZ
    noise_A = signals.coloured(rng, samples, RATE_HZ, lambda f_Hz: 1e-21 / f_Hz + 1e-24)
    flicker_A = 1e-6 + noise_A + signals.mains(rng, t_s, 50, 1e-10)
    switching_A = flicker_A + 2e-9 * signals.telegraph(rng, t_s, 1e-3, 3e-3)[0]
    v_V, i_A = signals.multisine(rng, t_s, np.geomspace(3.3, 9000, 12), [(200e3, 50e-9), (100e3, 1e-9)])
    i_A += noise_A

    def impedance() -> None:
        spectrum, rest_A = from_multisine(t_s, v_V, i_A)
        fit_circuit(spectrum, 2)
        analyse_spectrum(Curve("trace", t_s, rest_A), tones_Hz=spectrum.f_Hz)

    jobs = {
        "scipy.signal.welch": lambda: signal.welch(flicker_A, RATE_HZ, nperseg=samples // 8),
        "1/f noise and mains": lambda: analyse_noise(Curve("trace", t_s, flicker_A)),
        "with a telegraph signal": lambda: analyse_noise(Curve("trace", t_s, switching_A)),
        "multi-sine record": impedance,
    }
    baseline_s = None
    print(f"{samples:,} samples")
    for name, work in jobs.items():
        spent_s, peak = cost(work)
        baseline_s = baseline_s or spent_s
        print(
            f"  {name:<24}{spent_s:6.2f} s{spent_s / baseline_s:6.1f} times welch{peak / samples:5.0f} bytes a sample"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", type=int, nargs="*", default=[1_000_000, 10_000_000])
    for samples in parser.parse_args().samples:
        measure(samples)


if __name__ == "__main__":
    main()
