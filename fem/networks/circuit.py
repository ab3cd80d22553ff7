"""A network of sticks as a circuit: two nodes at each crossing, one on each stick."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from fem._arrays import Floats, Ints, Mask
from fem.case.network import Network
from fem.networks.sticks import Points, Sticks, find_crossings, spatial_rank


@dataclass(frozen=True, eq=False)
class Circuit:
    """Nodes are numbered along each stick in turn. The branches are the segments of tube, then the junctions.

    Clusters that touch neither electrode are left out, since nothing sets their potential.
    """

    sticks: Sticks
    stick: Ints
    """The stick that each node is on."""
    points: Points
    at_source: Mask
    at_drain: Mask
    spanning: Mask
    """The nodes of the clusters that touch both electrodes."""
    branches: Ints
    """The two nodes of each."""
    segment_um: Floats
    resistance_ohm: Floats
    """Of each branch, with every tube fully on."""

    @property
    def nodes(self) -> int:
        return len(self.stick)

    @property
    def segments(self) -> Ints:
        return self.branches[: len(self.segment_um)]

    @property
    def junctions(self) -> Ints:
        return self.branches[len(self.segment_um) :]

    @property
    def spans(self) -> bool:
        return bool(self.spanning.any())

    @property
    def gated_um(self) -> Floats:
        """The length of semiconducting tube in each branch."""
        semiconducting = ~self.sticks.metallic[self.stick[self.segments[:, 0]]]
        return np.pad(self.segment_um * semiconducting, (0, len(self.junctions)))


def build_circuit(network: Network, sticks: Sticks) -> Circuit:
    """A segment of length l has the resistance segment_ohm (1 + l / mean free path) (Joo 2014, section 3.3)."""
    crossings = find_crossings(sticks)
    connected, spanning = _clusters(sticks, crossings.sticks)
    kept = connected[crossings.sticks[:, 0]]
    sources, drains = np.flatnonzero(sticks.at_source), np.flatnonzero(sticks.at_drain)
    stick = np.concatenate([crossings.sticks[kept].ravel(), sources, drains])
    place = np.concatenate([crossings.places[kept].ravel(), np.zeros(len(sources)), np.ones(len(drains))])

    order = np.lexsort((place, spatial_rank(sticks)[stick]))
    node = np.empty_like(order)
    node[order] = np.arange(len(order))
    stick, points = stick[order], sticks.point(stick, place)[order]
    first_source, first_drain = 2 * kept.sum(), len(order) - len(drains)
    junctions = node[:first_source].reshape(-1, 2)
    segments = np.flatnonzero(stick[:-1] == stick[1:])[:, None] + np.arange(2)
    segment_um = np.abs(points[segments[:, 1]] - points[segments[:, 0]])
    segment_ohm = network.segment_ohm * (1 + segment_um / network.mean_free_path_um)
    return Circuit(
        sticks,
        stick,
        points,
        at_source=(order >= first_source) & (order < first_drain),
        at_drain=order >= first_drain,
        spanning=spanning[stick],
        branches=np.concatenate([segments, junctions]),
        segment_um=segment_um,
        resistance_ohm=np.concatenate([segment_ohm, np.full(len(junctions), network.junction_ohm)]),
    )


def _clusters(sticks: Sticks, pairs: Ints) -> tuple[Mask, Mask]:
    """The sticks that are joined to either electrode, and those that are joined to both."""
    links = csr_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(sticks), len(sticks)))
    cluster = connected_components(links, directed=False)[1]
    to_source, to_drain = np.isin(cluster, cluster[sticks.at_source]), np.isin(cluster, cluster[sticks.at_drain])
    return to_source | to_drain, to_source & to_drain
