"""Discretisation, equations, Newton's method, bias sweep, error estimate and drain current."""
