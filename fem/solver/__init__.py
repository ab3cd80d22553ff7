"""Discretisation, equations, Newton's method, bias sweep, error estimate and drain current."""

from fem.solver.driver import solve

__all__ = ["solve"]
