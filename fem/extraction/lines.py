"""Straight-line fits, to stacks of trials and to a few devices."""

from dataclasses import dataclass

import numpy as np

from fem._arrays import Floats
from fem.extraction.estimates import TRIALS, UnsupportedError, stack

Window = tuple[float, float]


def select(x: Floats, window: Window, what: str, at_least: int = 4) -> slice:
    """The points of an ascending `x` in `window`, ends included."""
    margin = 1e-6 * np.ptp(x)
    start, stop = np.searchsorted(x, [min(window) - margin, max(window) + margin])
    if stop - start < at_least:
        raise UnsupportedError(f"fewer than {at_least} usable points lie in {what}")
    return slice(int(start), int(stop))


def window_weights(points: int, at_least: int = 3) -> Floats:
    """Equal weights for each trial, except that the last leaves out the window's first third."""
    weights = np.ones((TRIALS, points))
    weights[-1, : max(0, min(points // 3, points - at_least))] = 0
    return weights


def fit_lines(x: Floats, rows: Floats, weights: Floats | None = None) -> tuple[Floats, Floats]:
    """The least-squares slope and intercept of each row."""
    weights = np.ones(rows.shape) if weights is None else weights
    weights = weights / weights.sum(axis=-1, keepdims=True)
    mean_x, mean_y = (weights * x).sum(axis=-1, keepdims=True), (weights * rows).sum(axis=-1, keepdims=True)
    slope = (weights * (x - mean_x) * (rows - mean_y)).sum(axis=-1) / (weights * (x - mean_x) ** 2).sum(axis=-1)
    return slope, mean_y[..., 0] - slope * mean_x[..., 0]


@dataclass(frozen=True, eq=False)
class Trend:
    """A line through one point a device. Its trials carry the scatter of the devices about it."""

    x: Floats
    y: Floats
    slope: Floats
    intercept: Floats

    @property
    def root(self) -> Floats:
        return -self.intercept / self.slope


def fit_trend(x: Floats, y: Floats, deviation: Floats | float = 0.0) -> Trend:
    """`deviation` is the least that each `y` is uncertain by, however well the few points happen to line up."""
    if len(np.unique(x)) < 3:
        raise UnsupportedError("needs at least three different devices that each give a value")
    slope, intercept = fit_lines(x, y)
    spread = np.maximum(np.sqrt(np.sum((y - slope * x - intercept) ** 2) / (len(x) - 2)), deviation)
    return Trend(x, y, *fit_lines(x, stack(y, spread * np.ones(len(x)))))
