"""Readers for the files that instruments, simulators and people write."""

from fem.measurements.reading import Entry, read_columns, read_curves, read_listing

__all__ = ["Entry", "read_columns", "read_curves", "read_listing"]
