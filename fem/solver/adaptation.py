"""The next model after a check that failed: a finer mesh, and perhaps more Schrodinger modes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fem._arrays import Floats, Mask
from fem.mesh.section import Section
from fem.mesh.splitting import Ancestry, split_edges, without_flat_children
from fem.mesh.stack import split_layers
from fem.solver.estimate import Check, Probe
from fem.solver.indicators import Indicators, Source, bulk
from fem.solver.model import Model
from fem.solver.newton import Point, solve_point
from fem.solver.poisson import Equations
from fem.solver.schrodinger import Schrodinger

Failure = tuple[Probe, Point]
"""A probe, and a better solution at its bias."""
Mark = tuple[Mask, Floats]
"""Triangles to split, and the scores of all triangles' edges."""


def adapted(check: Check, target: float, stalled: bool) -> tuple[Model, Ancestry]:
    """Split the edges along which the errors above `target` arise; if that has `stalled`, all around them."""
    model, section = check.model, check.model.section
    failures = [pair for pair in zip(check.probes, check.better, strict=True) if pair[0].error(pair[1]) > target]
    if failures and model.cutoff_eV:
        failures, cutoff_factor = _apart_from_cutoff(check, failures, target)
        model = replace(model, cutoff_eV=cutoff_factor * model.cutoff_eV)
    marks = [
        (triangles, source.edge_scores)
        for sources in _errors(check, failures, target)
        for triangles, source in zip(bulk(sources), sources, strict=True)
    ]
    if section.uniform_in:
        finer, ancestry = split_layers(section, _triangles(section, marks))
    else:
        finer, ancestry = split_edges(section, _edges(section, marks, stalled))
    return replace(model, section=finer), ancestry


def _with_the_same_modes(check: Check) -> Equations:
    """The richer equations, differing from the model's in their space alone."""
    richer = check.richer.equations
    return richer.with_cutoff(check.model.cutoff_eV) if isinstance(richer, Schrodinger) else richer


def _apart_from_cutoff(check: Check, failures: Sequence[Failure], target: float) -> tuple[list[Failure], float]:
    """The failures that are the mesh's, and the factor on the cut-off that would mend the rest."""
    by_mesh, cutoff_error = [], 0.0
    for probe, better in failures:
        between = solve_point(_with_the_same_modes(check), better.bias, better.x, better, check.richer.accuracy)
        cutoff_error = max(cutoff_error, replace(probe, point=between).error(better))
        if probe.error(between) > 0.5 * target:
            by_mesh.append((probe, between))
    if cutoff_error <= 0.5 * target:
        return by_mesh, 1.0
    return by_mesh, min(2.0, max(1.2, (cutoff_error / (0.4 * target)) ** 0.4))


def _errors(check: Check, failures: Sequence[Failure], target: float) -> Iterator[list[Source]]:
    indicators = Indicators(check.model, check.richer.space)
    if check.metallic_error > target:
        yield indicators.of_field(check.model.metallic.from_gate, check.richer.metallic.from_gate)
        yield indicators.of_field(check.model.metallic.from_channel, check.richer.metallic.from_channel)
    for probe, better in failures:
        yield from indicators.of_probe(_with_the_same_modes(check), probe, better, target)


def _triangles(section: Section, marks: Sequence[Mark]) -> Mask:
    return np.asarray(np.any([np.zeros(len(section.triangles), bool), *(chosen for chosen, _ in marks)], axis=0))


def _edges(section: Section, marks: Sequence[Mark], all_around: bool) -> Mask:
    marked, preference = np.zeros(len(section.edges), bool), np.zeros(section.triangle_edges.shape)
    for triangles, scores in marks:
        scores = scores / np.maximum(scores.max(axis=1, keepdims=True), 1e-300)
        marked[section.triangle_edges[triangles[:, None] & (all_around | (scores > 0.25))]] = True
        preference += scores
    return without_flat_children(section, marked, preference)
