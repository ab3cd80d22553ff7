"""The built-in shapes at the sizes where meshers fail."""

import math
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import constants

from tests.devices import COAXIAL_F_PER_M, METAL, model_of, solved, sweep


def capacitance(shape, **sizes):
    solution = solved(shape, METAL | {f"geometry.{name}": value for name, value in sizes.items()})
    assert solution.error_estimate <= 1e-3
    return solution.metallic_capacitance_F_per_m


def test_slabs_are_parallel_plates():
    assert capacitance("planar") == pytest.approx(3.9 * constants.epsilon_0 * 100 / 1.3, rel=1e-9, abs=0)
    assert capacitance("double-gate") == pytest.approx(3.9 * constants.epsilon_0 * 2 * 60 / 2, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("section", "level_nm"),
    [("circle", 20), ("circle", 10), ("square", 20), ("hexagon", 10 * math.sqrt(3)), ("hexagon", 5 * math.sqrt(3))],
)
def test_a_cover_level_with_a_corner_is_like_its_neighbours(section, level_nm):
    level = capacitance("backgate", section=section, cover_nm=level_nm)
    for gap_nm in (-1e-2, -1e-6, 1e-6, 1e-3):
        near = capacitance("backgate", section=section, cover_nm=level_nm + gap_nm)
        assert near == pytest.approx(level, rel=2e-3, abs=0)


@pytest.mark.parametrize(
    ("limit", "near"),
    [
        ({"pitch_nm": 13}, {"pitch_nm": 13 + 1e-6}),
        ({"pitch_nm": 13}, {"pitch_nm": 13.002}),
        ({"corner_radius_nm": 5}, {"corner_radius_nm": 5 - 1e-3}),
        ({"corner_radius_nm": 5, "height_nm": 5}, {"corner_radius_nm": 5, "height_nm": 5.001}),
    ],
)
def test_a_fin_at_its_limits_is_like_its_neighbours(limit, near):
    assert capacitance("trigate", **limit) == pytest.approx(capacitance("trigate", **near), rel=2e-3, abs=0)


def test_a_small_wire_in_a_large_domain_has_small_elements():
    section = model_of("backgate", {"geometry.diameter_nm": 5, "geometry.dielectric_nm": 300}).section
    walls = section.edge_nodes[section.is_wall]
    assert np.ptp(section.points[:, 0]) > 10_000
    assert np.linalg.norm(walls[:, 2] - walls[:, 0], axis=1).max() < 1.5


def test_meshing_works_in_threads_and_leaves_ctrl_c_alone():
    handler = signal.getsignal(signal.SIGINT)
    with ThreadPoolExecutor(2) as pool:
        found = [capacitance("gaa"), *pool.map(capacitance, ["gaa"] * 4)]
    assert found == pytest.approx([COAXIAL_F_PER_M] * 5, rel=1e-3, abs=0)
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_callers_own_gmsh_session_survives():
    import gmsh

    gmsh.initialize(interruptible=False)
    try:
        gmsh.model.add("mine")
        assert capacitance("gaa") == pytest.approx(COAXIAL_F_PER_M, rel=1e-3, abs=0)
        assert gmsh.model.getCurrent() == "mine"
    finally:
        gmsh.finalize()


@pytest.mark.parametrize("library", ["libGLU.so.1", "libXcursor.so.1", "libgomp.so.1"])
def test_a_missing_library_is_named_and_the_rest_works(tmp_path, library):
    """A stand-in for gmsh fails on import as its wheel does."""
    (tmp_path / "gmsh.py").write_text(f"raise OSError('{library}: cannot open shared object file')")

    def fetfem(*arguments):
        return subprocess.run([sys.executable, "-m", "fem", *arguments], cwd=tmp_path, capture_output=True, text=True)

    assert fetfem("new", "gaa").returncode == 0
    run = fetfem("run", "gaa.toml")
    assert run.returncode == 1
    assert library in run.stderr
    assert "apt-get install libglu1-mesa" in run.stderr
    assert "Traceback" not in run.stderr
    if library == "libGLU.so.1":
        assert fetfem("new", "example-transfer").returncode == 0
        assert fetfem("extract", "example-transfer.csv").returncode == 0


def test_the_foot_of_a_thick_wire_is_drawn_closely_enough():
    """Traps make the threshold follow the field where the wire touches; the expected curve is a far tighter run's."""
    keys = {
        "geometry": {"shape": "backgate", "diameter_nm": 280, "dielectric_nm": 30},
        "regions.dielectric.material": "HfO2",
        "interfaces.all.traps_cm2_eV": 5e12,
    } | sweep(0, 0.8, 3)
    usual, tight = (solved("backgate", keys | {"solver.tolerance": tolerance}).cv for tolerance in (1e-3, 2e-5))
    assert usual.q_C_per_m == pytest.approx(tight.q_C_per_m, rel=1e-3, abs=0)
