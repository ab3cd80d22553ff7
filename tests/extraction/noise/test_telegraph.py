"""Dwell times are compared with the means of those that were drawn. Times are in samples, and noise in steps."""

import tracemalloc

import numpy as np
import pytest
from scipy import signal

from fem.curves import Curve
from fem.extraction.noise import analyse_spectrum
from fem.extraction.noise.markov import from_states, refined
from tests import signals

RATE_HZ = 5000.0
STEP_A = 2e-9


def analysed(steps, offset=100):
    return analyse_spectrum(Curve("trace", np.arange(steps.size) / RATE_HZ, STEP_A * (steps + offset))).as_dict()


def drawn(seed, high, low, samples=40_000):
    rng = np.random.default_rng(seed)
    return rng, *signals.telegraph(rng, np.arange(samples) / RATE_HZ, high / RATE_HZ, low / RATE_HZ)


def white(rng, like):
    return rng.normal(size=like.size)


def pink(rng, like, exponent=1.0):
    noise = signals.coloured(rng, like.size, RATE_HZ, lambda f_Hz: f_Hz**-exponent)
    return noise / noise.std()


def hum(rng, like, amplitude):
    return signals.mains(rng, np.arange(like.size) / RATE_HZ, 50, amplitude)


DISGUISES = {
    "none": lambda rng, x: 1.0 * x,
    "strong white noise": lambda rng, x: x + 0.6 * white(rng, x),
    "strong 1/f noise": lambda rng, x: x + 0.4 * pink(rng, x),
    "both": lambda rng, x: x + 0.3 * white(rng, x) + 0.25 * pink(rng, x),
    "drift of five steps": lambda rng, x: x + 0.15 * white(rng, x) + np.linspace(0, 5, x.size),
    "hum as large as the step": lambda rng, x: x + 0.1 * white(rng, x) + hum(rng, x, 1.0),
    "spikes": lambda rng, x: x + 0.1 * white(rng, x) + 6 * (rng.random(x.size) < 2e-3),
    "more noise when high": lambda rng, x: x + (0.05 + 0.2 * x) * white(rng, x),
    "a slow amplifier": lambda rng, x: signal.lfilter([0.3], [1, -0.7], x + 0.2 * white(rng, x)),
    "a coupling capacitor": lambda rng, x: signal.lfilter([1, -1], [1, -0.999], x) + 0.1 * white(rng, x),
    "a coarse converter": lambda rng, x: np.rint(4 * x + 0.6 * white(rng, x)) / 4,
    "a smaller trap": lambda rng, x: x + 0.1 * white(rng, x) + 0.3 * drawn(9, 300, 500)[1],
}


@pytest.mark.parametrize("disguise", DISGUISES)
def test_dwell_times_and_step_come_back(disguise):
    rng, states, high_s, low_s = drawn(21, 35, 80)
    found = analysed(DISGUISES[disguise](rng, states))["telegraph"]
    assert [found["high_s"], found["low_s"]] == pytest.approx([high_s, low_s], rel=0.1)
    assert found["step_A"] == pytest.approx(STEP_A, rel=0.05)


@pytest.mark.parametrize(("high", "low", "samples"), [(3, 5, 10_000), (400, 8, 100_000), (900, 1500, 200_000)])
def test_quick_rare_and_slow_switching(high, low, samples):
    rng, states, high_s, low_s = drawn(22, high, low, samples)
    found = analysed(states + 0.15 * white(rng, states))["telegraph"]
    assert [found["high_s"], found["low_s"]] == pytest.approx([high_s, low_s], rel=0.1)


def test_short_visits_that_a_first_guess_misses_are_recovered():
    rng, states, high_s, low_s = drawn(29, 100, 1000, 150_000)
    found = analysed(states + 0.55 * white(rng, states) + np.linspace(0, 2, states.size))["telegraph"]
    assert [found["high_s"], found["low_s"]] == pytest.approx([high_s, low_s], rel=0.1)


def test_high_is_the_larger_current_of_a_p_channel_too():
    rng, states, high_s, _ = drawn(23, 20, 60)
    found = analysed(-states + 0.1 * white(rng, states), offset=-100)["telegraph"]
    assert found["high_s"] == pytest.approx(high_s, rel=0.05)
    assert np.array([found["high_A"], found["low_A"]]) / STEP_A == pytest.approx([-101, -100], abs=0.02)


def test_the_lorentzian_is_machlups_and_the_flicker_noise_under_it_is_seen():
    """2 ms and 6 ms give a plateau of 1.125e-3 step^2 / Hz and a corner of 106.1 Hz (Joo 2014, equation 2-36)."""
    rng, states, *_ = drawn(24, 10, 30, 100_000)
    found = analysed(states + signals.coloured(rng, states.size, RATE_HZ, lambda f_Hz: 1e-3 / f_Hz))
    (term,) = found["lorentzians"]
    assert [term["plateau_A2_per_Hz"] / STEP_A**2, term["corner_Hz"]] == pytest.approx([1.125e-3, 106.1], rel=0.06)
    assert found["exponent"] == pytest.approx(1, abs=0.05)
    assert found["psd_at_10Hz_A2_per_Hz"] / STEP_A**2 == pytest.approx(1e-4, rel=0.15)


@pytest.mark.parametrize(("high", "noise", "warning"), [(1000, 0.1, "switches were seen"), (12, 0.8, "levels overlap")])
def test_a_doubtful_result_says_so(high, noise, warning):
    rng, states, *_ = drawn(25, high, 2 * high)
    assert any(warning in text for text in analysed(states + noise * white(rng, states))["warnings"])


IMPOSTORS = {
    "1/f noise": pink,
    "steep 1/f noise": lambda rng, x: pink(rng, x, 1.5),
    "a random walk": lambda rng, x: np.cumsum(white(rng, x)) / 100,
    "a Gaussian Lorentzian": lambda rng, x: signal.lfilter([1], [1, -0.98], white(rng, x)),
    "hum": lambda rng, x: pink(rng, x) + hum(rng, x, 10),
    "a square wave": lambda rng, x: 0.1 * pink(rng, x) + x // 137 % 2,
    "one jump": lambda rng, x: pink(rng, x) + 10 * (x > x.size / 3),
    "spikes": lambda rng, x: pink(rng, x) + 20 * (rng.random(x.size) < 2e-3),
    "decaying pulses": lambda rng, x: pink(rng, x) + signal.lfilter([15], [1, -0.8], rng.random(x.size) < 2e-3),
    "bursts of noise": lambda rng, x: pink(rng, x) * np.exp(0.5 * pink(rng, x, 2)),
    "a converter's last digit": lambda rng, x: np.rint(pink(rng, x)),
    "uniform noise": lambda rng, x: rng.random(x.size),
}


@pytest.mark.parametrize("impostor", IMPOSTORS)
@pytest.mark.parametrize("samples", [1000, 12_000])
def test_no_telegraph_signal_is_seen_in(impostor, samples):
    assert analysed(IMPOSTORS[impostor](np.random.default_rng(26), np.arange(samples)))["telegraph"] is None


def test_the_chain_in_white_noise_agrees_with_a_plain_forward_pass():
    rng, states, *_ = drawn(27, 10, 25, 20_000)
    values = states + 0.4 * white(rng, states)
    chain = refined(values, from_states(values > 0.5, 1.0), rounds=20)
    moves = np.array([[1 - chain.rise, chain.rise], [chain.fall, 1 - chain.fall]])
    chance, log_likelihood = np.array([0.5, 0.5]), values.size / 2
    for density in np.exp(-((values[:, None] - [0, 1]) ** 2) / (2 * 0.4**2)) / 0.4:
        chance = chance @ moves * density
        log_likelihood += np.log(chance.sum())
        chance /= chance.sum()
    # Ten fitted parameters gain about five units over the true ones.
    assert chain.log_likelihood == pytest.approx(log_likelihood, abs=15)


def test_memory_is_a_small_multiple_of_the_trace():
    rng, states, *_ = drawn(28, 100, 200, 400_000)
    steps = states + 0.1 * white(rng, states) + hum(rng, states, 0.1)
    tracemalloc.start()
    found = analysed(steps)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found["telegraph"] is not None
    assert peak < 20 * steps.nbytes
