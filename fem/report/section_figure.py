"""The cross section: its mesh, potential and carrier density."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from fem._arrays import Floats, Mask
from fem.case.device import Device
from fem.report.plotting import COLOURS, INK, literal, new_figure
from fem.solver.solution import Fields

_CHANNEL_TINT, _AIR_TINT = "#f6d29b", "#ffffff"
_INSULATOR_TINTS = ("#cfe5f4", "#d3ecd9", "#e9dcee", "#e4e4e4", "#f5f1c6")
_CONTACT_COLOURS = (COLOURS[1], COLOURS[6], COLOURS[2], COLOURS[3])
_MOST_STRETCHED = 3.0  # a window longer than this against its height is not drawn to scale


def section_figure(device: Device, fields: Fields) -> Figure:
    """The surroundings of the channel, as far as the gate; the density is shown for the channel alone."""
    channel = np.isin(
        fields.region, [i for i, name in enumerate(fields.region_names) if name in device.channel_regions]
    )
    near, wide = _windows(fields, channel)
    figure, panels = new_figure(columns=2 if device.metals else 3, height_in=3.9)
    figure.set_figwidth(3.7 * len(panels))
    corners_nm = fields.points_nm[fields.triangles]
    visible = np.all((corners_nm.max(axis=1) >= wide[0]) & (corners_nm.min(axis=1) <= wide[1]), axis=1)

    _draw_mesh(figure, panels[0], device, fields, visible)
    grid, potential_V = _part(fields, visible, fields.potential_V)
    _draw_field(figure, panels[1], grid, potential_V, "cividis", "Potential (V)")
    if np.ptp(potential_V) > 1e-9:
        levels_V = np.linspace(potential_V.min(), potential_V.max(), 12)[1:-1]
        panels[1].tricontour(grid, potential_V, levels_V, colors="white", linewidths=0.4, linestyles="solid")
    if not device.metals:
        grid, density_cm3 = _part(fields, channel, fields.electrons_cm3 if device.polarity > 0 else fields.holes_cm3)
        decade = int(np.floor(np.log10(max(density_cm3.max(), 1e-300))))
        label = f"{device.physics.carrier.capitalize()} ($10^{{{decade}}}$ cm$^{{-3}}$)"
        _draw_field(figure, panels[2], grid, density_cm3 / 10.0**decade, "magma", label, lowest=0.0)
    for panel, window in zip(panels, (wide, wide, near), strict=False):
        _frame(panel, fields, window)
    panels[0].set_ylabel("y (nm)")
    return figure


def _windows(fields: Fields, channel: Mask) -> tuple[Floats, Floats]:
    """Two boxes, each as its lower and upper corner: just around the channel, and out to the gate."""
    inside_nm = fields.points_nm[fields.triangles[channel]].reshape(-1, 2)
    box = np.array([inside_nm.min(axis=0), inside_nm.max(axis=0)])
    gate_nm = fields.contacts_nm["gate"].reshape(-1, 2)
    to_gate_nm = np.hypot(*(gate_nm - np.clip(gate_nm, *box)).T).min()
    thickness_nm, outward = np.ptp(box, axis=0).min(), np.array([[-1], [1]])
    domain = np.array([fields.points_nm.min(axis=0), fields.points_nm.max(axis=0)])
    wide = np.clip(box + outward * max(1.2 * to_gate_nm, 0.9 * thickness_nm), *domain)
    return box + outward * 0.06 * thickness_nm, wide + outward * 0.02 * np.ptp(wide, axis=0)


def _part(fields: Fields, chosen: Mask, values: Floats) -> tuple[Triangulation, Floats]:
    used, triangles = np.unique(fields.triangles[chosen], return_inverse=True)
    x_nm, y_nm = fields.points_nm[used].T
    return Triangulation(x_nm, y_nm, triangles.reshape(-1, 3)), values[used]


def _draw_mesh(figure: Figure, panel: Any, device: Device, fields: Fields, visible: Mask) -> None:
    tints, handles = [], []
    for number, name in enumerate(fields.region_names):
        if name in device.channel_regions:
            tints.append(_CHANNEL_TINT)
        else:
            insulator = _INSULATOR_TINTS[number % len(_INSULATOR_TINTS)]
            tints.append(_AIR_TINT if device.permittivities.get(name) == 1 else insulator)
        if number in fields.region[visible]:
            material = device.materials.get(name)
            label = literal(f"{name}: {material}" if material else name)
            handles.append(Patch(facecolor=tints[-1], edgecolor=INK, linewidth=0.5, label=label))
    grid, _ = _part(fields, visible, fields.potential_V)
    colours = {"cmap": ListedColormap(tints), "vmin": -0.5, "vmax": len(tints) - 0.5}
    panel.tripcolor(grid, facecolors=fields.region[visible], **colours)
    panel.add_collection(LineCollection(list(fields.mesh_edges_nm), colors="#5b6770", linewidths=0.3))
    contacts = [Line2D([], [], color=colour, linewidth=2.5, label=literal(name)) for name, colour in _contacts(fields)]
    panel.set_title("Mesh", fontsize=10)
    figure.legend(handles=[*handles, *contacts], loc="outside lower center", ncols=6, frameon=False, fontsize=9)


def _draw_field(
    figure: Figure,
    panel: Any,
    grid: Triangulation,
    values: Floats,
    colours: str,
    title: str,
    lowest: float | None = None,
) -> None:
    image = panel.tripcolor(grid, values, shading="gouraud", cmap=colours, vmin=lowest)
    bar = figure.colorbar(image, cax=panel.inset_axes((1.04, 0, 0.05, 1)))
    bar.ax.tick_params(labelsize=9)
    panel.set_title(title, fontsize=10)


def _contacts(fields: Fields) -> list[tuple[str, str]]:
    names = sorted(fields.contacts_nm, key=lambda name: name != "gate")
    return [(name, _CONTACT_COLOURS[number % len(_CONTACT_COLOURS)]) for number, name in enumerate(names)]


def _frame(panel: Any, fields: Fields, window: Floats) -> None:
    panel.add_collection(LineCollection(list(fields.outline_nm), colors=INK, linewidths=0.7))
    for name, colour in _contacts(fields):
        edges = list(fields.contacts_nm[name])
        panel.add_collection(LineCollection(edges, colors=colour, linewidths=2.5, capstyle="round"))
    sides_nm = np.ptp(window, axis=0)
    panel.set(xlim=window[:, 0], ylim=window[:, 1], xlabel="x (nm)")
    panel.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    if sides_nm.max() < _MOST_STRETCHED * sides_nm.min():
        panel.set_aspect("equal")
    else:
        panel.set_box_aspect(1)
