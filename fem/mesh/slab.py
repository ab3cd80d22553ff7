"""A slab does not change along its endless direction, so its mesh is a stack of layers, each of two triangles."""

from dataclasses import replace

import numpy as np

from fem._arrays import Floats, Mask
from fem.mesh.section import EDGE_CORNERS, Section
from fem.mesh.splitting import Ancestry


def stacked(section: Section) -> Section:
    """The same strip with a layer between each two vertices of one of its cut ends."""
    along, across = _coordinates(section)
    return _stack(section, np.unique(across[along < along.min() + 1e-6 * np.ptp(along)]))


def split_layers(stack: Section, triangles: Mask) -> tuple[Section, Ancestry]:
    """Halve the layers that hold any of `triangles`."""
    levels = _coordinates(stack)[1][::2]
    middles = (levels[1:] + levels[:-1]) / 2
    finer = _stack(stack, np.union1d(levels, middles[triangles[::2] | triangles[1::2]]))
    # The old and new diagonals cross, so each child takes its values from the old layer's edge on the cut end.
    across = _coordinates(finer)[1][finer.triangles]
    layer = np.searchsorted(levels, across.mean(axis=1)) - 1
    fraction = (across - levels[layer, None]) / np.diff(levels)[layer, None]
    return finer, Ancestry(2 * layer + 1, np.stack([fraction, 0 * fraction], axis=-1))


def _coordinates(section: Section) -> tuple[Floats, Floats]:
    """Of the vertices: along the slab, and across it."""
    assert section.endless_axis is not None
    return section.points[:, section.endless_axis], section.points[:, 1 - section.endless_axis]


def _stack(section: Section, levels: Floats) -> Section:
    along, across = _coordinates(section)
    points = np.c_[np.tile([along.min(), along.max()], len(levels)), np.repeat(levels, 2)]
    triangles = (2 * np.arange(len(levels) - 1)[:, None, None] + np.array([[0, 1, 3], [0, 2, 3]])).reshape(-1, 3)
    corners = points[:, :: -1 if section.endless_axis else 1][triangles]

    spans, middles = across[section.triangles], (levels[1:] + levels[:-1])[:, None] / 2
    region = section.region[((spans.min(axis=1) <= middles) & (middles <= spans.max(axis=1))).argmax(axis=1)]
    on_contact = np.flatnonzero(section.contact >= 0)
    contacts = section.contact[on_contact[np.argsort(across[section.edges[on_contact, 0]])]]
    edge_contact = np.full(triangles.shape, -1)
    edge_contact[0, 0], edge_contact[-1, 1] = contacts[0], contacts[-1]
    nodes = np.concatenate([corners, corners[:, EDGE_CORNERS].mean(axis=2)], axis=1)
    return replace(section, triangles=triangles, nodes=nodes, region=np.repeat(region, 2), edge_contact=edge_contact)
