"""A two-state hidden Markov chain in Gaussian noise, on a baseline that wanders."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from fem._arrays import Floats

_MAX_LOG_ODDS = 40.0


@dataclass(frozen=True, eq=False)
class Chain:
    """`high` is the probability of the upper state at each sample; `rise` and `fall` are chances per sample."""

    high: Floats
    step: float
    rise: float
    fall: float

    @property
    def cycle(self) -> float:
        """The mean number of samples from one rise to the next."""
        return 1 / self.rise + 1 / self.fall

    @property
    def switches(self) -> float:
        return 2 * self.high.size / self.cycle


def from_states(high: Floats, step: float, switches: float | None = None) -> Chain:
    """The chain that spends its time as `high` does, and switches as often unless told otherwise."""
    if switches is None:
        switches = int(np.count_nonzero(np.diff(high > 0.5)))
    each_way, time_high = max(switches, 1) / 2, float(high.sum())
    rise, fall = (min(each_way / max(time, 1), 0.9) for time in (high.size - time_high, time_high))
    return Chain(high, step, rise, fall)


def refined(signal: Floats, chain: Chain, cycles: float, rounds: int) -> Chain:
    """Baum-Welch rounds (Rabiner 1989, doi:10.1109/5.18626), with a baseline averaged over so many `cycles`.

    The expected number of switches includes visits too short to stand out of the noise, which a threshold misses.
    """
    for _ in range(rounds):
        width = int(np.clip(cycles * chain.cycle, 16, max(signal.size // 4, 16)))
        fast, pattern = signal - smoothed(signal, width), chain.high - smoothed(chain.high, width)
        doubt = float(chain.high @ (1 - chain.high))
        step = float(fast @ pattern) / max(float(pattern @ pattern) + doubt, 1e-9)
        if step <= 0:
            break
        fast -= step * pattern
        # Correlated noise imitates a short visit more often than its variance implies; means over a visit show it.
        short = int(np.clip(1 / max(chain.rise, chain.fall) / 8, 1, 16))
        scatter = max(float(fast.var()), short * float(block_means(fast, short).var()))
        variance = max(scatter + step**2 * doubt / signal.size, (1e-3 * step) ** 2)
        log_ratio = (fast + step * (chain.high - 0.5)) * (step / variance)
        del fast, pattern
        high, switches = _posterior(log_ratio, chain.rise, chain.fall)
        settled = abs(switches - chain.switches) < 2e-3 * switches and abs(step - chain.step) < 2e-3 * step
        chain = from_states(high, step, switches)
        if settled:
            break
    return chain


def block_means(values: Floats, block: int) -> Floats:
    return np.asarray(values[: values.size - values.size % block].reshape(-1, block).mean(axis=1))


def smoothed(values: Floats, width: int) -> Floats:
    """A triangular running mean."""
    once = ndimage.uniform_filter1d(values, width | 1, mode="reflect")
    return np.asarray(ndimage.uniform_filter1d(once, width | 1, mode="reflect"))


def _posterior(log_ratio: Floats, rise: float, fall: float) -> tuple[Floats, float]:
    """The probability of the upper state at each sample, and the expected number of switches."""
    ratio = np.exp(np.clip(log_ratio, -_MAX_LOG_ODDS, _MAX_LOG_ODDS, out=log_ratio), out=log_ratio)
    past = _filtered_odds(ratio, rise, fall)
    # A two-state chain is reversible, so the backward pass is the forward pass of the reversed record.
    future = _filtered_odds(ratio[::-1], rise, fall)[::-1]
    future *= fall / rise
    before, after = past[:-1], future[1:]
    switching = rise * after + fall * before
    switching /= switching + (1 - rise) + (1 - fall) * before * after
    past *= future
    past /= ratio
    return past / (1 + past), float(switching.sum())


def _filtered_odds(ratio: Floats, rise: float, fall: float) -> Floats:
    """The odds of the upper state given the samples so far.

    The recursion runs along many stretches at once. It forgets its start within a few samples, so each stretch only
    needs to warm up on the end of the one before.
    """
    length = max(int(np.sqrt(ratio.size) / 2), 64)
    odds = np.pad(ratio, (0, -ratio.size % length), constant_values=1.0).reshape(-1, length).T.copy()

    def predicted(state: Floats) -> Floats:
        return ((1 - fall) * state + rise) / (fall * state + (1 - rise))

    state: Floats = np.full(odds.shape[1], rise / fall)
    for row in odds[-64:]:
        state = row * predicted(state)
    state = np.r_[rise / fall, state[:-1]]
    for row in odds:
        row *= predicted(state)
        state = row
    return odds.T.ravel()[: ratio.size]
