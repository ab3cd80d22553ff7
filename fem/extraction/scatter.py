"""What a curve says about its own noise: the scatter of its points, its spikes and its floor."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fem._arrays import Floats, Mask

TINY = 1e-300
_MEDIAN_TO_DEVIATION = 1.4826
_ORDER = 4
_DENSE = 50
_RESOLVED = 1e-16
"""No instrument spans more than this, so a curve that goes lower is simulated and has no floor."""
_CORNERS = 48
"""Ratios a / b to try in `pooled_scatter`."""


def rolling_median(values: Floats, width: int) -> Floats:
    """Over `width` neighbours, or all if there are fewer. The ends take the nearest whole window."""
    width = min(width, len(values))
    medians = np.sort(sliding_window_view(values, width), axis=1)[:, width // 2]
    return np.asarray(medians[np.clip(np.arange(len(values)) - width // 2, 0, len(medians) - 1)])


def _stencils(x: Floats) -> Floats:
    """Fourth divided differences, scaled to the size of white noise: a cubic gives zero, on any spacing."""
    nodes = _windows(x)
    gaps = (nodes[:, :, None] - nodes[:, None, :]) / np.ptp(nodes, axis=1)[:, None, None] + np.eye(_ORDER + 1)
    weights = 1 / gaps.prod(axis=2)
    return np.asarray(weights / np.linalg.norm(weights, axis=1, keepdims=True))


def _windows(values: Floats) -> Floats:
    return sliding_window_view(values, _ORDER + 1)


def _roughness(stencils: Floats, y: Floats) -> Floats:
    return np.asarray(np.abs((stencils * _windows(y)).sum(axis=1)))


def _local_deviation(rough: Floats) -> Floats:
    # The median ignores the few points at a knee, where roughness is signal.
    return _MEDIAN_TO_DEVIATION * np.pad(rolling_median(rough, max(21, len(rough) // 6)), _ORDER // 2, mode="edge")


def scatter(x: Floats, y: Floats) -> Floats:
    """The standard deviation of the noise at each point; zero if the points are too few to tell."""
    return _local_deviation(_roughness(_stencils(x), y)) if len(x) > _ORDER else np.zeros(len(x))


def relative_scatter(x: Floats, y: Floats) -> Floats:
    """The same as a share of a positive `y`, which may be smooth on either a linear or a logarithmic scale."""
    if len(x) <= _ORDER:
        return np.zeros(len(x))
    middle, stencils = y[_ORDER // 2 : -(_ORDER // 2)], _stencils(x)
    return _local_deviation(np.minimum(_roughness(stencils, y) / middle, _roughness(stencils, np.log(y))))


def pooled_scatter(x: Floats, y: Floats) -> Floats:
    """The noise at each point by one law for the whole curve, hypot(a, b y), fitted to its roughness.

    A local estimate rests on few points, and lags where an additive noise takes over. Wherever it falls short, noise
    would pass for a peak. Zero for a coarse curve, whose roughness is mostly its shape.
    """
    if len(x) < _DENSE:
        return np.zeros(len(x))
    stencils, size = _stencils(x), np.maximum(np.abs(y), _RESOLVED * np.abs(y).max())
    linear, logarithmic = _roughness(stencils, y), _roughness(stencils, np.log(size))
    sizes = _windows(size)
    by_ratio = _windows(y == size).all(axis=1) & (logarithmic * sizes[:, _ORDER // 2] < linear)
    rough = np.where(by_ratio, logarithmic, linear / size.max())
    shown = (rough > 0) & (sizes.max(axis=1) > size.min())
    if shown.sum() < _DENSE / 2:
        return np.zeros(len(x))
    # The variance of each roughness that a = max(y) alone would cause, and b = 1 alone.
    gains = (stencils * np.where(by_ratio[:, None], size.max() / sizes, 1))[shown]
    additive, proportional = (gains**2).sum(axis=1), ((gains * sizes[shown] / size.max()) ** 2).sum(axis=1)
    has_no_floor = np.any((y > 0) & (y < size))
    corners = np.zeros(1) if has_no_floor else np.geomspace(size.min() / size.max() / 10, 10, _CORNERS)
    shapes = np.sqrt(corners[:, None] ** 2 * additive + proportional)
    shares = _MEDIAN_TO_DEVIATION * np.median(rough[shown] / shapes, axis=1)
    deviations = shares[:, None] * shapes
    # Student's likelihood, so that a knee does not count as noise.
    cost = np.sum(np.log(deviations) + 2.5 * np.log1p((rough[shown] / deviations / 2) ** 2), axis=1)
    # Few points may show the additive part, so it is given the most that they allow, and no more.
    seen = (rough[shown] / np.sqrt(additive))[np.argsort(additive)[::-1][: 2 * _ORDER]].max()
    cost[1:][(shares * corners > 10 * seen)[1:]] = np.inf
    best = np.flatnonzero(np.nan_to_num(cost - np.nanmin(cost)) <= 2)[-1]
    # A clipped root mean square wastes fewer of the points than the median.
    share = np.sqrt(np.mean(np.minimum(rough[shown] / shapes[best], 3 * shares[best]) ** 2))
    return np.asarray(share * np.hypot(y, corners[best] * size.max()))


def spikes(current: Floats) -> Mask:
    """Lone points far off a curve that rises to the right. A step or a knee, however sharp, is not one."""
    found = np.zeros(len(current), dtype=bool)
    if len(current) < 9:
        return found
    level = np.log(np.maximum(np.abs(current), TINY))
    steps = np.diff(level)
    usual = 8 * rolling_median(np.abs(steps), 15) + 0.02
    reverses = steps[:-1] * steps[1:] < 0
    found[1:-1] = reverses & (np.minimum(np.abs(steps[:-1]), np.abs(steps[1:])) > usual[1:])
    ratios, rises = np.abs(steps[-7:]), np.abs(np.diff(current[-5:]))
    leaps = ratios[-1] > 2 * ratios[-4:-1].max() + 0.1 and rises[-1] > 3 * rises[:-1].max()
    found[-1] = not found[-2] and (leaps or ratios[-1] > 8 * np.median(ratios[:-1]) + 0.02)
    return found


def noise_floor(current: Floats) -> tuple[int, float]:
    """Where the off state of a current that rises to the right ends, and the size of what disturbs it there.

    The off state ends at the lowest point, or at the last one that changes sign or drops by a third. Its floor is
    how far the points before it stray. That covers noise, a leakage of the opposite sign, and the dips that either
    leaves in a stored magnitude, all of which make the logarithm steeper than the transistor is.
    """
    top = int(np.argmax(current))
    rising = current[: top + 1]
    drops = np.flatnonzero((rising[1:] < rising[:-1] * 2 / 3) & (rising[:-1] < 0.1 * current[top])) + 1
    end = int(max(np.argmin(rising), *drops[-1:], *np.flatnonzero(rising <= TINY)[-1:], 0))
    off = current[max(0, end - max(7, len(current) // 20)) : end + 1]
    if not off.any():
        return end, _resolution(rising[end + 1 : end + 6]) / 2
    if off.min() <= 0:
        return end, float(np.sqrt(np.mean(off**2)))
    if end == 0 and (missing := _missing_at_start(rising)):
        return end, missing
    if end == 0 or _is_smooth_valley(off, current[end : end + 4]):
        return end, 0.0
    return end, float(np.median(off - off.min()))


def _resolution(lowest: Floats) -> float:
    """The step of which the first readings above zero are all multiples, or zero if they show none."""
    if np.allclose(np.diff(lowest, 2), 0, atol=1e-4 * lowest.max(initial=0)):
        return 0.0
    for step in np.divide.outer(lowest[:1], np.arange(1, 11)).ravel():
        if np.allclose(lowest / step, np.round(lowest / step), rtol=0, atol=1e-3):
            return float(step)
    return 0.0


def _missing_at_start(rising: Floats) -> float:
    """How far the first point lies below the exponential through the next ones, if a leakage all but cancels it."""
    if len(rising) < 4:
        return 0.0
    first, second, third = np.diff(np.log(rising[:4]))
    is_cusp = second > 0.3 and first > max(1.5 * second, second + 0.5) and third > 0.8 * second
    return float(rising[1] / np.exp(second) - rising[0]) if is_cusp else 0.0


def _is_smooth_valley(before: Floats, after: Floats) -> bool:
    """Two real currents that add give a rounded minimum. Two that cancel give a cusp, steepest beside the minimum."""
    falls, rises = -np.diff(np.log(before)), np.diff(np.log(after))
    if len(rises) < 3 or not (np.all(falls > 0) and rises[0] < rises[1]):
        return False
    return bool(rises[1] < 1.15 * rises[2] or np.all(falls[-1] < falls[-3:-1]))
