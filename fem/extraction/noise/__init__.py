"""Low-frequency noise: from a trace or a spectrum to its components, and from several biases to its cause."""

from fem.extraction.noise.analysis import NoiseSpectrum, analyse_spectrum
from fem.extraction.noise.biases import Level, at_biases
from fem.extraction.noise.mechanisms import Ranking, rank_mechanisms

__all__ = ["Level", "NoiseSpectrum", "Ranking", "analyse_spectrum", "at_biases", "rank_mechanisms"]
