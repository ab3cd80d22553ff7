from functools import cache
from pathlib import Path

import pytest

import fem

CASES = Path(__file__).parents[2] / "cases"


@pytest.fixture(scope="session")
def shipped():
    """Simulates a shipped case: once as it is, and anew with changes."""

    @cache
    def unchanged(name):
        return fem.simulate(CASES / f"{name}.toml")

    return lambda name, changes=None: fem.simulate(CASES / f"{name}.toml", changes) if changes else unchanged(name)
