import math

import numpy as np
import pytest
from pytest import approx

from fem.networks import paths
from fem.networks.circuit import build_circuit
from fem.networks.ensemble import solve_ensemble, solve_sample
from fem.networks.kirchhoff import Kirchhoff, effective_contacts
from fem.networks.sticks import Sticks

SEGMENT_OHM, JUNCTION_OHM = 6453.2019, 2581280.75  # h / 4q^2 and 100 h / q^2


def laid(table, *ends):
    """A circuit of the sticks with these ends."""
    start, stop = np.array(ends, dtype=complex).T
    sticks = Sticks(start, stop - start, np.zeros(len(ends), dtype=bool), start.real == 0, stop.real == table.length_um)
    return build_circuit(table, sticks)


def test_a_chain_beside_a_bridge_has_the_resistance_worked_by_hand(network):
    chain, bridge = [(0, 2 + 2j), (1 + 2j, 3)], (5j, 3 + 5j)
    dead_end, floating = (4j, 1 + 4j), [(1 + 7j, 2 + 8j), (1 + 8j, 2 + 7j)]
    circuit = laid(network(), *chain, bridge, dead_end, *floating)
    chain_ohm, bridge_ohm = 2 * SEGMENT_OHM * (1 + 1.5 * math.sqrt(2)) + JUNCTION_OHM, SEGMENT_OHM * (1 + 3)
    flow = Kirchhoff(circuit).solve(circuit.resistance_ohm)
    assert flow.conductance_S == approx(1 / chain_ohm + 1 / bridge_ohm, rel=1e-7)
    assert effective_contacts(circuit, flow) == approx((chain_ohm + bridge_ohm) ** 2 / (chain_ohm**2 + bridge_ohm**2))
    assert paths.best_path(circuit).resistance_ohm == approx(bridge_ohm)
    assert set(circuit.stick) == {0, 1, 2, 3}
    used = paths.optimal_paths(circuit)
    assert (used.sticks, circuit.segment_um[used.segments].sum()) == (3, approx(3 + 3 * math.sqrt(2)))


def test_one_bridging_tube_needs_no_equations(network):
    circuit = laid(network(), (1j, 3 + 1j))
    assert 1 / Kirchhoff(circuit).solve(circuit.resistance_ohm).conductance_S == approx(4 * SEGMENT_OHM)


def test_currents_balance_at_every_node(network):
    sample = solve_sample(network(stick_spread=0.5), 0)
    circuit, flow = sample.circuit, sample.flow
    into = np.zeros(circuit.nodes)
    np.add.at(into, circuit.branches, np.outer(flow.current_A / flow.conductance_S, [1, -1]))
    assert into[~(circuit.at_source | circuit.at_drain)] == approx(0, abs=1e-8)
    assert (into[circuit.at_source].sum(), into[circuit.at_drain].sum()) == approx((1, -1))


def test_resistances_twelve_decades_apart_give_the_network_of_junctions_alone(network):
    """Each stick is then one node, and the equations are small enough to solve densely."""
    table = network(segment_ohm=1e-3, junction_ohm=1e9)
    sample = solve_sample(table, 0)
    sticks, (first, second) = sample.circuit.sticks, sample.circuit.stick[sample.circuit.junctions].T
    links = np.zeros((len(sticks), len(sticks)))
    links[first, second] = links[second, first] = 1e-9
    laplacian, free = np.diag(links.sum(axis=1)) - links, ~(sticks.at_source | sticks.at_drain)
    potential_V = sticks.at_drain.astype(float)
    potential_V[free] = np.linalg.lstsq(laplacian[free][:, free], -laplacian[free] @ potential_V, rcond=None)[0]
    assert sample.flow.conductance_S / (potential_V @ laplacian @ potential_V) == approx(1, rel=1e-8)


@pytest.mark.parametrize("trial", range(4))
def test_floyd_and_dijkstra_find_the_same_paths(network, trial):
    circuit = solve_sample(network(length_um=2, width_um=2, density_per_um2=12), trial).circuit
    floyd, dijkstra = (paths.optimal_paths(circuit, method) for method in ("floyd", "dijkstra"))
    assert floyd.sticks == dijkstra.sticks > 10
    assert np.array_equal(floyd.segments, dijkstra.segments)


def test_the_paths_are_those_of_floyds_recurrence_as_the_thesis_writes_it(network):
    circuit = solve_sample(network(length_um=2, width_um=2, density_per_um2=11), 0).circuit
    distance = np.where(np.eye(circuit.nodes), 0, np.inf)
    distance[tuple(circuit.branches.T)] = distance[tuple(circuit.branches.T[::-1])] = circuit.resistance_ohm
    via = np.full(distance.shape, -1)
    for k in range(circuit.nodes):
        through = distance[:, [k]] + distance[k]
        via[through < distance] = k
        distance = np.minimum(distance, through)

    def steps(i, j):
        return {(min(i, j), max(i, j))} if via[i, j] < 0 else steps(i, via[i, j]) | steps(via[i, j], j)

    pairs = np.argwhere(np.outer(circuit.at_source, circuit.at_drain) & np.isfinite(distance))
    walked = set().union(*(steps(*pair) for pair in pairs))
    found = paths.optimal_paths(circuit)
    assert found.segments.tolist() == [tuple(segment) in walked for segment in circuit.segments]
    assert found.sticks == len({circuit.stick[node] for step in walked for node in step})
    assert paths.best_path(circuit).resistance_ohm == approx(distance[tuple(pairs.T)].min())


# From a separate program that drops the junctions outside the channel: length, width, its trials, and the means of
# the resistance and best path in Mohm, the participation ratio and the effective length in um.
@pytest.mark.parametrize(
    ("length_um", "width_um", "their_trials", "means"),
    [
        (2, 2, 60, (0.33, 6.7, 0.71, 35)),
        (2, 3, 40, (0.19, 6.3, 0.80, 61)),
        (3, 3, 40, (0.33, 11.1, 0.65, 73)),
        (5, 3, 30, (0.62, 21, 0.45, 82)),
        (10, 3, 20, (1.29, 45, 0.23, 83)),
        (3, 2, 40, (0.58, 11.6, 0.57, 40)),
        (3, 5, 30, (0.19, 10.7, 0.74, 145)),
        (3, 10, 12, (0.088, 10.6, 0.79, 325)),
    ],
)
def test_ensembles_agree_with_an_independent_calculation(network, length_um, width_um, their_trials, means):
    """Within three standard errors of the difference."""
    keys = {"trials": their_trials, "path_trials": their_trials}
    ensemble, _ = solve_ensemble(network(length_um=length_um, width_um=width_um, **keys), lambda _: None)
    names = ("resistance_ohm", "best_path_ohm", "participation_ratio", "effective_length_um")
    for name, expected in zip(names, np.multiply(means, [1e6, 1e6, 1, 1]), strict=True):
        assert ensemble.mean(name) == approx(expected, abs=3 * math.sqrt(2) * ensemble.stderr(name)), name
    assert ensemble.mean("channel_count") == approx(ensemble.mean("effective_length_um") / length_um)
    assert ensemble.mean("tubes_per_um") == approx(ensemble.mean("channel_count") / width_um)


@pytest.mark.parametrize(("length_um", "resistance_ohm", "path_ohm"), [(2, 13e3, 5.3e6), (10, 84e3, 41e6)])
def test_the_thesis_devices_conduct_hundreds_of_times_better_than_their_best_path(
    network, length_um, resistance_ohm, path_ohm
):
    """The same separate program, from so few networks that its means are good to about 5 %."""
    ensemble, _ = solve_ensemble(network(length_um=length_um, width_um=40, trials=2, path_trials=0), lambda _: None)
    assert ensemble.mean("resistance_ohm") == approx(resistance_ohm, rel=0.08)
    assert ensemble.mean("best_path_ohm") == approx(path_ohm, rel=0.08)
    assert ensemble.mean("spanning_share") > 0.99
    assert ensemble.mean("effective_contacts") > 140
