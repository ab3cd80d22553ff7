"""The values are those of Joo 2014, chapter 7, or are worked by hand from its equations."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from fem import InputError
from fem.models import thermopower as model

coefficients = st.floats(-500, 500)


def test_a_chain_is_the_mean_of_its_parts_weighted_by_thermal_resistance():
    resistances, parts = [0.3, 0.7, 0.3, 0.7, 0.3, 0.7, 0.3], [42, 110, 42, 110, 42, 110, 42]
    assert model.film_uV_per_K(42, 110, 0.7, junctions=3) == approx(np.average(parts, weights=resistances))


def test_the_junctions_of_the_thesis():
    assert model.junction_uV_per_K(42, 88, [0.9, 0.8, 0.6, 0.5]) == approx([93.1, 99.5, 118.7, 134], abs=0.05)
    assert model.junction_uV_per_K(10, 13, [0.9, 0.6]) == approx([13.33, 15], abs=0.005)
    assert model.junction_uV_per_K(42, 88, [0.1, 1], junctions=1) == approx([916, 88])


def test_the_mixtures_of_the_thesis():
    found = model.mixture_uV_per_K(88, 13, [0.25, 0.5, 0.75], [[0.77], [0.9]])
    assert found == approx(np.array([[28.32, 45.63, 65.34], [30.31, 48.53, 67.73]]), abs=0.005)
    assert model.mixture_uV_per_K(88, 13, 2 / 3, [0.25, 1]) == approx([38, 63])
    assert model.semiconducting_fraction(88, 13, 40, [0.77, 0.25]) == approx([0.42, 0.69], abs=0.005)


@given(coefficients, coefficients, st.floats(0.01, 1), st.integers(1, 10**6))
def test_the_junctions_coefficient_inverts_the_films(tube, junction, share, count):
    film = model.film_uV_per_K(tube, junction, share, count)
    assert model.junction_uV_per_K(tube, film, share, count) == approx(junction, abs=1e-9)


@given(coefficients, st.floats(1, 100) | st.floats(-100, -1), st.floats(0, 1), st.floats(0.01, 100))
def test_the_fraction_inverts_the_mixture(metallic, excess, fraction, ratio):
    film = model.mixture_uV_per_K(metallic + excess, metallic, fraction, ratio)
    assert model.semiconducting_fraction(metallic + excess, metallic, film, ratio) == approx(fraction, abs=1e-9)


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        (model.junction_uV_per_K, (42, 88, 0), "Raise the share"),
        (model.film_uV_per_K, (42, 88, 90), "For 90 %, write 0.9"),
        (model.film_uV_per_K, (42, 88, 0.5, 0), "number of junctions"),
        (model.film_uV_per_K, (np.nan, 88, 0.5), "Seebeck coefficient is nan"),
        (model.mixture_uV_per_K, (88, 13, 0.5, 0), "conductivity ratio"),
        (model.semiconducting_fraction, (88, 13, 100, 0.9), "No mixture"),
        (model.semiconducting_fraction, (13, 13, 13, 0.9), "cannot tell them apart"),
    ],
)
def test_values_outside_a_model_are_refused(function, arguments, words):
    with pytest.raises(InputError, match=words):
        function(*arguments)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--tube 42 --share 0.9 --film 88", {"junction_uV_per_K": 93.111, "junction_weight": 0.9}),
        ("--tube -42 --share 0.1 --junctions 1 --junction -916", {"film_uV_per_K": -88, "junction_weight": 1 / 19}),
        ("--semiconducting 88 --metallic 13 --ratio 0.77 --fraction 0.5", {"film_uV_per_K": 45.627}),
        ("--semiconducting 88 --metallic 13 --ratio 0.25 --film 40", {"fraction": 27 / 39}),
    ],
)
def test_the_command_finds_what_is_left_out(fetfem, flags, expected):
    answer = json.loads(fetfem("thermopower", *flags.split(), "--json").out)
    assert answer == approx({"format_version": 1, **expected}, rel=1e-4)
    lines = fetfem("thermopower", *flags.split()).out.splitlines()
    assert [float(line.split()[0]) for line in lines] == approx(list(expected.values()), rel=1e-3)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "Choose one"),
        ("--tube 42 --metallic 13 --film 40", "Choose one"),
        ("--tube 42 --share 0.9", "either --film or --junction"),
        ("--tube 42 --film 88", "--share is missing"),
        ("--semiconducting 88 --metallic 13 --film 40", "--ratio is missing"),
    ],
)
def test_the_command_says_which_flag_is_missing(fetfem, flags, words):
    outcome = fetfem("thermopower", *flags.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err
