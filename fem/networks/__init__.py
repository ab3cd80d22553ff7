"""Stick networks: geometry, graph, resistance and netlist."""
