"""Random telegraph signals: whether a trace holds one, and its levels and dwell times."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import fft, linalg, ndimage, special

from fem._arrays import Floats, Ints, Mask
from fem.extraction.noise.markov import Chain, block_means, from_states, refined, smoothed

_MIN_SWITCHES = 10
_MIN_DWELL_SAMPLES = 2.0
_MIN_EVIDENCE = 25.0
"""The natural logarithm of the odds against Gaussian noise of the same spectrum."""
_SEARCH_SAMPLES = 2**16
_EDGE_REACH = 24
_CLEAR_DEVIATION = 0.1
"""A median deviation from the levels, as a share of the step, at which noise hardly ever imitates a switch."""
_BASELINE_CYCLES = (0.15, 0.6, 8.0)
"""A quick baseline follows strong 1/f noise; a slow one adds less white noise."""


@dataclass(frozen=True)
class Telegraph:
    """Two levels, and the mean time spent in each. "High" is the level of the larger current."""

    high_s: float
    high_stderr_s: float
    low_s: float
    low_stderr_s: float
    step_A: float
    step_stderr_A: float
    high_A: float
    low_A: float
    switches: int


@dataclass(frozen=True, eq=False)
class Switching:
    """A telegraph signal as found in a trace."""

    telegraph: Telegraph
    upper: Mask
    """Whether each block of `block` samples is at the more positive level."""
    block: int
    overlap: float
    """The scatter about each level, as a share of the step."""
    edge_A: Floats
    """The change of current at each block around a rise: one value, unless an amplifier has slowed the edges."""

    def waveform_A(self) -> Floats:
        """The signal alone, above its lower level."""
        return _switched(self.upper, self.edge_A)


def find_telegraph(current_A: Floats, rate_Hz: float) -> Switching | None:
    """The clearest two-level signal with random dwell times, or None.

    Averages of 1, 4, 16... samples are searched in turn, since noise or a slow amplifier can hide the edges.
    """
    signals = [(current_A - current_A.mean()) / current_A.std()]
    while (chain := _search(signals[-1])) is None:
        if signals[-1].size < 512:
            return None
        signals.append(block_means(signals[-1], 4))
    # Averaging clips short visits and blurs edges. It can be undone where the noise is white, or small anyway.
    while len(signals) > 1:
        finer = signals[-2]
        high = np.pad(np.repeat(chain.high, 4), (0, finer.size % 4), mode="edge")
        rest = finer - chain.step * high
        if np.median(np.abs(rest - smoothed(rest, int(4 * chain.cycle)))) < _CLEAR_DEVIATION * chain.step:
            cycles = _BASELINE_CYCLES[1]
        elif max(chain.rise, chain.fall) > 1 / 16 and _is_white(finer):
            cycles = _BASELINE_CYCLES[2]
        else:
            break
        signals.pop()
        chain = refined(finer, from_states(high, chain.step), cycles, rounds=30)
    return _measured(current_A, rate_Hz, chain, block=4 ** (len(signals) - 1))


def _is_white(signal: Floats) -> bool:
    """Successive differences of white noise have a correlation of -1/2."""
    change = np.diff(signal[:_SEARCH_SAMPLES])
    return bool(change[1:] @ change[:-1] < -0.35 * (change @ change))


def _search(signal: Floats) -> Chain | None:
    """Tries each first guess on the first part of the signal, and the best of them on all of it."""
    guesses: list[Callable[[Floats], Chain | None]] = [
        *(partial(_from_levels, baseline_share=share) for share in (1 / 4, 1 / 64)),
        *(partial(_from_edges, width=width) for width in (2, 8)),
    ]
    part = signal[:_SEARCH_SAMPLES]
    trials = [
        (_evidence(part, refined(part, start, cycles, rounds=5)), guess, cycles)
        for guess in guesses
        if (start := guess(part)) is not None
        for cycles in _BASELINE_CYCLES
    ]
    evidence, guess, cycles = max(trials, key=lambda trial: trial[0], default=(-np.inf, guesses[0], 0.0))
    if evidence < 0 or (start := guess(signal)) is None:
        return None
    chain = refined(signal, start, cycles, rounds=15)
    evidence = _evidence(signal, chain)
    if evidence > 0 and cycles < _BASELINE_CYCLES[-1]:
        # A quick baseline can follow a visit that the first guess got wrong, and so keep it wrong. A slow one cannot.
        other = refined(signal, refined(signal, chain, _BASELINE_CYCLES[-1], rounds=2), cycles, rounds=5)
        if (for_other := _evidence(signal, other)) > evidence:
            chain, evidence = other, for_other
    return chain if evidence > _MIN_EVIDENCE else None


def _from_levels(signal: Floats, baseline_share: float) -> Chain | None:
    """States from the two clusters of values about a slow baseline; None if one Gaussian describes the values."""
    level = signal - smoothed(signal, int(baseline_share * min(signal.size, _SEARCH_SAMPLES)))
    threshold, step = float(np.quantile(level, [0.002, 0.998]).mean()), 0.0
    for _ in range(5):
        high = level > threshold
        if high.all() or not high.any():
            return None
        upper, lower = float(level[high].mean()), float(level[~high].mean())
        threshold, step = (upper + lower) / 2, upper - lower
    level /= level.std()
    squares = level * level
    if abs(squares @ level) < 0.2 * level.size and abs(squares @ squares - 3 * level.size) < 0.25 * level.size:
        return None
    return from_states(high.astype(float), step)


def _from_edges(signal: Floats, width: int) -> Chain | None:
    """States from the direction of the last abrupt jump, which needs no baseline; None if nothing jumps."""
    mean = ndimage.uniform_filter1d(signal, width)
    jump = np.pad(mean[width:] - mean[:-width], width // 2)
    size = np.abs(jump)
    noise = np.median(size) / special.ndtri(0.75)
    peaks = np.flatnonzero((size == ndimage.maximum_filter1d(size, 2 * width - 1)) & (size > 3.5 * noise))
    clear = size[peaks][size[peaks] > 4.5 * noise]
    if clear.size < _MIN_SWITCHES / 2:
        return None
    step = float(np.median(clear[clear > np.quantile(clear, 0.9) / 2]))
    edges = peaks[size[peaks] > 0.6 * step]
    rises = jump[edges] > 0
    return from_states(np.repeat(np.r_[~rises[0], rises], np.diff(np.r_[0, edges, signal.size])).astype(float), step)


def _evidence(signal: Floats, chain: Chain) -> float:
    """ln of the likelihood of these states plus Gaussian noise, over that of Gaussian noise alone.

    Either noise may have any smooth spectrum, so 1/f noise, drift and Lorentzians give no evidence, however much
    their histograms resemble two levels. Spikes, bursts and square waves would; their dwell times rule them out.
    """
    high = chain.high > 0.5
    dwells = np.diff(np.flatnonzero(np.diff(high)))
    if dwells.size + 1 < _MIN_SWITCHES:
        return -np.inf
    visits = dwells[::2], dwells[1::2]
    if not all(map(_is_random, visits)):
        return -np.inf
    path = sum(lengths.sum() * (special.entr(p := 1 / lengths.mean()) + special.entr(1 - p)) for lengths in visits)
    return float(_gaussian_entropy(signal) - _gaussian_entropy(signal - chain.step * high) - path)


def _is_random(lengths: Ints) -> bool:
    """Exponential dwell times have a spread of their mean, and a median of 0.69 of it."""
    mean = lengths.mean()
    return bool(mean >= _MIN_DWELL_SAMPLES and lengths.std() > 0.25 * mean and np.median(lengths) > 0.08 * mean)


def _gaussian_entropy(signal: Floats) -> float:
    """Half the sum of ln S over the frequencies: Kolmogorov's formula, less a constant."""
    power = fft.dct(np.pad(signal, (0, fft.next_fast_len(signal.size, real=True) - signal.size), "symmetric"))[1:] ** 2
    starts = np.unique(np.geomspace(8, power.size + 8, 3 * power.size.bit_length()).astype(int)[:-1]) - 8
    counts = np.diff(np.r_[starts, power.size])
    mean_log = counts @ np.log(np.add.reduceat(power, starts) / counts + 1e-12) / power.size
    return float(signal.size * mean_log / 2)


def is_quantisation(current_A: Floats, step_A: float) -> bool:
    """Whether the step is one digit of a converter that the current merely wanders across."""
    values_A = np.unique(current_A[:: max(current_A.size // _SEARCH_SAMPLES, 1)])
    return bool(values_A.size > 2 and step_A < 1.5 * np.diff(values_A).min())


def _measured(current_A: Floats, rate_Hz: float, chain: Chain, block: int) -> Switching:
    upper = chain.high > 0.5
    means_A = block_means(current_A, block)
    edge_A = _slow_edge(means_A, upper)
    if edge_A is None:
        edge_A = np.array([chain.step * float(current_A.std())])
    step_A = float(edge_A.sum())
    rest_A = means_A - _switched(upper, edge_A)
    lower_A = float(rest_A.mean())
    # Two switches within the resolution go unseen: (rise + fall) resolution = 1 - exp(-resolution / tau).
    seen = min((chain.rise + chain.fall) * _resolution(edge_A), 0.95)
    interval_s = block / rate_Hz * seen / -float(np.log1p(-seen))
    high_s, low_s, high_A, low_A = interval_s / chain.fall, interval_s / chain.rise, lower_A + step_A, lower_A
    if high_A < -step_A:
        high_s, low_s, high_A, low_A = low_s, high_s, low_A, high_A
    switches = int(np.count_nonzero(np.diff(upper)))
    spread = float(np.sqrt(2 / switches))
    # The noise that blurs a step is that on the time scale of the shorter visits.
    visit = max(int(1 / max(chain.rise, chain.fall)), 1)
    step_stderr_A = float(np.diff(block_means(rest_A, visit)).std() / np.sqrt(switches))
    telegraph = Telegraph(
        high_s, high_s * spread, low_s, low_s * spread, step_A, step_stderr_A, high_A, low_A, switches
    )
    overlap = float((rest_A - smoothed(rest_A, int(chain.cycle))).std()) / step_A
    return Switching(telegraph, upper, block, overlap, edge_A)


def _resolution(edge_A: Floats) -> float:
    """Twice the length of a visit that just reaches half the step: one sample, for an abrupt edge."""
    heights_A = [0.0, *(np.convolve(edge_A, np.ones(length)).max() for length in range(1, edge_A.size + 1))]
    return 2 * float(np.interp(edge_A.sum() / 2, np.maximum.accumulate(heights_A), np.arange(len(heights_A))))


def _switched(upper: Mask, edge_A: Floats) -> Floats:
    return np.asarray(ndimage.convolve1d(upper.astype(float), edge_A, mode="nearest"))


def _slow_edge(current_A: Floats, upper: Mask) -> Floats | None:
    """The least-squares shape of the edges, or None if they take one sample."""
    signs, change_A = (
        np.pad(np.diff(upper.astype(np.int8)), 2 * _EDGE_REACH),
        np.pad(np.diff(current_A), 2 * _EDGE_REACH),
    )
    at = np.flatnonzero(signs)
    direction = signs[at].astype(float)
    overlaps = [direction @ signs[at + lag] for lag in range(2 * _EDGE_REACH + 1)]
    sums_A = [direction @ change_A[at + lag] for lag in range(-_EDGE_REACH, _EDGE_REACH + 1)]
    edge_A = linalg.solve_toeplitz(overlaps, sums_A)
    # Noise decides on which sample a switch is placed, which only ever makes an abrupt edge look sharper.
    return edge_A if 0 < edge_A[_EDGE_REACH] < 0.85 * edge_A.sum() else None
