import os
import re
import shutil
import subprocess

import pytest

import fem


@pytest.fixture(scope="session")
def network():
    """Makes a `network` table: the thesis's tubes in a 3 x 3 um channel, with some keys changed."""

    def make(**changes):
        table = {"length_um": 3, "width_um": 3, "stick_um": 1, "density_per_um2": 20, "trials": 1, "seed": 1}
        return fem.load_case({"network": table | {"threshold_trials": 1} | changes}).network

    return make


@pytest.fixture(scope="session")
def ngspice():
    """Runs a netlist in its own folder, and returns what ngspice printed."""
    if shutil.which("ngspice") is None:
        if os.environ.get("CI"):
            pytest.fail("ngspice is not installed")
        pytest.skip("ngspice is not installed")

    def run(path):
        done = subprocess.run(
            ["ngspice", "-b", path.name], cwd=path.parent, capture_output=True, text=True, timeout=300
        )
        assert done.returncode == 0, done.stderr
        assert not re.search("error|warning|singular", done.stdout + done.stderr, re.IGNORECASE)
        return done.stdout

    return run
