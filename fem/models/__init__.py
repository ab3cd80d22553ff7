"""Closed forms: capacitance, compact currents, noise and thermopower."""
