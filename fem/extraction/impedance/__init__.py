"""Impedance from a multi-sine record or a table, its equivalent circuit, and the drive that measures it."""

from fem.extraction.impedance.circuit import Cell, Circuit, fit_circuit
from fem.extraction.impedance.drive import Drive, design_drive
from fem.extraction.impedance.spectrum import Impedance, from_multisine, from_table

__all__ = ["Cell", "Circuit", "Drive", "Impedance", "design_drive", "fit_circuit", "from_multisine", "from_table"]
