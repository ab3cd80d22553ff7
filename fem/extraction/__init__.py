"""From curves to parameters, the same for simulated and measured curves."""
