import math

import numpy as np
import pytest
from pytest import approx

from fem import InputError, models
from fem.physics.constants import EPSILON_0_F_PER_M as EPS


def test_the_embedded_cylinder_gives_joos_1497_pF_per_cm():
    assert models.cylinder_over_plane_F_per_m(42, 150, 7.5) * 1e10 == approx(1.497, abs=5e-4)


def test_the_coaxial_line_of_seons_wire():
    """1.72549e-7 F/cm^2 at Table 1's sizes, from an independent calculation."""
    per_area = models.coaxial_F_per_m(35, 27, 3.9) / (2 * math.pi * 35e-9)
    assert per_area / 1.72549e-3 == approx(1, rel=1e-5)


def test_a_thin_coaxial_gap_is_a_parallel_plate():
    assert models.coaxial_F_per_m(1e5, 1, 9) / models.parallel_plate_F_per_m(2e5 * math.pi, 1, 9) == approx(1, rel=1e-5)


@pytest.mark.parametrize(("above", "boundary_elements"), [(1.0, 2.209), (2.6, 3.218), (3.9, 3.9)])
def test_the_effective_permittivity_matches_boundary_elements_at_ten_radii(above, boundary_elements):
    assert models.effective_permittivity(3.9, above) == approx(boundary_elements, rel=2e-3)


def test_a_square_corner_is_the_classic_0559_squares():
    corners = models.trigate_F_per_m(10, 20, 2, 1) - models.parallel_plate_F_per_m(50, 2, 1)
    assert corners / EPS == approx(2 * 0.559, abs=1e-3)


def test_a_fin_that_is_all_corner_is_half_a_coaxial_line():
    fins = models.trigate_F_per_m(10, 5, 2, 3.9, corner_radius_nm=np.array([5.0, 5.0]))
    assert fins / models.coaxial_F_per_m(5, 2, 3.9) == approx([0.5, 0.5])


def test_one_tube_in_place_of_joos_40_um_channel_inflates_the_mobility_675_times():
    tube = models.single_tube_F_per_m(1, 50, 9)
    assert tube * 1e10 == approx(0.945, abs=5e-4)
    assert models.parallel_plate_F_per_m(40_000, 50, 9) / tube == approx(674.6, abs=0.05)


def test_the_array_equals_a_sum_over_its_line_charges_and_their_images():
    neighbours = 30.0 * np.arange(1, 2_000_000)
    logarithm = math.log(100 / 0.5) + np.log1p((100 / neighbours) ** 2).sum()
    assert models.screened_array_F_per_m(1, 50, 30, 1) / EPS == approx(2 * math.pi / logarithm, rel=1e-6)


def test_the_array_tends_to_one_tube_and_to_a_plate():
    assert models.screened_array_F_per_m(1, 50, 1e6, 9) / models.single_tube_F_per_m(1, 50, 9) == approx(1)
    assert models.screened_array_F_per_m(1, 1e5, 2, 9) / models.parallel_plate_F_per_m(2, 1e5, 9) == approx(1, rel=1e-5)


def test_a_quantum_capacitance_is_in_series():
    alone = float(models.screened_array_F_per_m(1, 50, 30, 9))
    assert models.screened_array_F_per_m(1, 50, 30, 9, alone) / alone == approx(0.5)


@pytest.mark.parametrize(
    ("formula", "arguments", "name"),
    [
        (models.parallel_plate_F_per_m, (10, 0, 3.9), "oxide_nm"),
        (models.coaxial_F_per_m, ([5, -5], 1, 3.9), "radius_nm"),
        (models.cylinder_over_plane_F_per_m, (42, 150, math.nan), "permittivity"),
        (models.trigate_F_per_m, (10, 20, -1, 3.9), "oxide_nm"),
        (models.screened_array_F_per_m, (1, 50, 0, 9), "pitch_nm"),
    ],
)
def test_an_impossible_value_is_named(formula, arguments, name):
    with pytest.raises(InputError, match=name):
        formula(*arguments)
