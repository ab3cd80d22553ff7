"""What a curve says about its own noise: the scatter of its points, its spikes and its floor."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fem._arrays import Floats, Mask

TINY = 1e-300
_MEDIAN_TO_DEVIATION = 1.4826
_ORDER = 4


def rolling_median(values: Floats, width: int) -> Floats:
    """Over `width` neighbours, or all if there are fewer. The ends take the nearest whole window."""
    width = min(width, len(values))
    medians = np.sort(sliding_window_view(values, width), axis=1)[:, width // 2]
    return np.asarray(medians[np.clip(np.arange(len(values)) - width // 2, 0, len(medians) - 1)])


def _roughness(x: Floats, y: Floats) -> Floats:
    """Fourth divided differences, scaled to the size of white noise: a cubic gives zero, on any spacing."""
    nodes = sliding_window_view(x, _ORDER + 1)
    gaps = (nodes[:, :, None] - nodes[:, None, :]) / np.ptp(nodes, axis=1)[:, None, None] + np.eye(_ORDER + 1)
    weights = 1 / gaps.prod(axis=2)
    rough = (weights * sliding_window_view(y, _ORDER + 1)).sum(axis=1) / np.linalg.norm(weights, axis=1)
    return np.asarray(np.abs(rough))


def _local_deviation(rough: Floats) -> Floats:
    # The median ignores the few points at a knee, where roughness is signal.
    return _MEDIAN_TO_DEVIATION * np.pad(rolling_median(rough, max(21, len(rough) // 6)), _ORDER // 2, mode="edge")


def scatter(x: Floats, y: Floats) -> Floats:
    """The standard deviation of the noise at each point; zero if the points are too few to tell."""
    return _local_deviation(_roughness(x, y)) if len(x) > _ORDER else np.zeros(len(x))


def relative_scatter(x: Floats, y: Floats) -> Floats:
    """The same as a share of a positive `y`, which may be smooth on either a linear or a logarithmic scale."""
    if len(x) <= _ORDER:
        return np.zeros(len(x))
    middle = y[_ORDER // 2 : -(_ORDER // 2)]
    return _local_deviation(np.minimum(_roughness(x, y) / middle, _roughness(x, np.log(y))))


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
    found[-1] = not found[-2] and abs(steps[-1]) > 8 * np.median(np.abs(steps[-7:-1])) + 0.02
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
        # Zeros are readings below the resolution, which is then about the first reading that is not zero.
        return end, float(current[min(end + 1, top)])
    if off.min() <= 0:
        return end, float(np.sqrt(np.mean(off**2)))
    if end == 0 or _is_smooth_valley(off, current[end : end + 3]):
        return end, 0.0
    return end, float(np.median(off - off.min()))


def _is_smooth_valley(before: Floats, after: Floats) -> bool:
    """Two real currents that add give a rounded minimum; two that cancel give a cusp."""
    return len(after) == 3 and bool(np.all(np.diff(before) < 0) and after[1] / after[0] < after[2] / after[1])
