"""Standard errors of a least-squares fit."""

import numpy as np

from fem._arrays import Floats


def covariance(jacobian: Floats, variance: float) -> Floats:
    """variance (J^T J)^-1. A combination that the data do not fix gets a huge variance, never a small one."""
    _, singular, directions = np.linalg.svd(jacobian, full_matrices=False)
    scaled = directions.T / np.maximum(singular, 1e-12 * max(singular[0], 1.0))
    return np.asarray(variance * scaled @ scaled.T)


def standard_errors(jacobian: Floats, variance: float) -> Floats:
    return np.asarray(np.sqrt(np.diag(covariance(jacobian, variance))))
