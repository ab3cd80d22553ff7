import math
from itertools import combinations

import numpy as np
import pytest
from pytest import approx

from fem.networks.sticks import draw_sticks, find_crossings


def crossings_by_trying_every_pair(sticks):
    """Two segments cross if the ends of each lie on opposite sides of the other."""

    def straddles(line, other):
        ends = sticks.start[other], sticks.start[other] + sticks.span[other]
        return math.prod(((end - sticks.start[line]) / sticks.span[line]).imag for end in ends) < 0

    return [(i, j) for i, j in combinations(range(len(sticks)), 2) if straddles(i, j) and straddles(j, i)]


@pytest.mark.parametrize(
    "changes",
    [{}, {"stick_spread": 1.0}, {"alignment": 0.9, "alignment_deg": 30}, {"stick_um": 5}],
    ids=str,
)
def test_the_index_finds_each_crossing_once(network, changes):
    sticks = draw_sticks(network(overhangs=True, **changes), 0, 150)
    found = find_crossings(sticks)
    assert sorted(map(tuple, found.sticks.tolist())) == crossings_by_trying_every_pair(sticks)
    points = sticks.point(found.sticks, found.places)
    assert points[:, 0] == approx(points[:, 1], abs=1e-9)


def test_a_stick_in_the_bulk_has_buffons_number_of_crossings(network):
    table = network(length_um=25, width_um=25)
    sticks = draw_sticks(table, 0, table.sticks)
    centres = sticks.start + sticks.span / 2 - (12.5 + 12.5j)
    bulk = np.maximum(abs(centres.real), abs(centres.imag)) < 11.5
    counts = np.bincount(find_crossings(sticks).sticks.ravel(), minlength=len(sticks))
    assert counts[bulk].mean() == approx(2 / math.pi * 20, rel=0.015)


def test_a_seed_repeats_and_a_denser_network_holds_the_sparser(network):
    sparse, dense = (draw_sticks(network(), 4, count) for count in (50, 200))
    assert np.array_equal(dense.start[:50], sparse.start)
    for other in (draw_sticks(network(), 5, 50), draw_sticks(network(seed=2), 4, 50)):
        assert not np.isin(other.start, sparse.start).any()


def test_lengths_angles_and_kinds_have_the_statistics_asked_for(network):
    changes = {"stick_spread": 0.4, "alignment": 0.6, "alignment_deg": 20, "metallic_fraction": 0.33}
    sticks = draw_sticks(network(length_um=1e4, width_um=0.01, stick_um=2, **changes), 0, 100_000)
    lengths = abs(sticks.span)
    assert (lengths.mean(), lengths.std()) == approx((2, 0.8), rel=0.01)
    assert ((sticks.span / lengths) ** 2).mean() == approx(0.6 * np.exp(2j * math.radians(20)), abs=0.01)
    assert sticks.metallic.mean() == approx(0.33, abs=0.005)


def test_sticks_end_at_the_electrodes(network):
    sticks = draw_sticks(network(), 0, 500)
    starts_um, stops_um = sticks.start.real, (sticks.start + sticks.span).real
    assert (starts_um.min(), stops_um.max()) == approx((0, 3))
    assert np.array_equal(sticks.at_source, starts_um < 1e-12)
    assert np.array_equal(sticks.at_drain, stops_um > 3 - 1e-12)


def test_crossings_beyond_the_sides_count_only_with_overhangs(network):
    def heights_um(**changes):
        sticks = draw_sticks(network(**changes), 0, 500)
        found = find_crossings(sticks)
        return sticks.point(found.sticks, found.places)[:, 0].imag

    everywhere = heights_um(overhangs=True)
    beyond = abs(everywhere - 1.5) > 1.5
    assert beyond.any()
    assert np.array_equal(heights_um(), everywhere[~beyond])
