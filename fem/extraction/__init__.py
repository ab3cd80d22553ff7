"""From curves to parameters, the same for simulated and measured curves."""

from fem.extraction.conditions import ChannelCharge, Choices
from fem.extraction.estimates import Estimate, Findings, UnsupportedError
from fem.extraction.integrals import integral_functions
from fem.extraction.mobility import remove_series_resistance
from fem.extraction.transfer import TransferAnalysis, analyse_transfer

__all__ = [
    "ChannelCharge",
    "Choices",
    "Estimate",
    "Findings",
    "TransferAnalysis",
    "UnsupportedError",
    "analyse_transfer",
    "integral_functions",
    "remove_series_resistance",
]
