"""Expected values that tests of several packages share."""

from collections import namedtuple

Thresholds = namedtuple("Thresholds", "analytical at_50_mV")

# Cunha's film by its thickness in nm and temperature in K, from a finite-volume solution with ni = 1e10 cm^-3 at 300 K.
CUNHA_THRESHOLDS_V = {
    (5, 300): Thresholds(0.501834, 0.523704),
    (10, 300): Thresholds(0.481652, 0.503537),
    (20, 300): Thresholds(0.460447, 0.482360),
    (40, 300): Thresholds(0.438321, 0.460278),
    (50, 300): Thresholds(0.431052, 0.453025),
    (20, 100): Thresholds(0.552583, 0.566855),
    (20, 200): Thresholds(0.509303, 0.529485),
    (20, 400): Thresholds(0.407766, 0.430485),
}
