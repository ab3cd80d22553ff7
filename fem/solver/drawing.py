"""Draws a device again, more closely, where its threshold lies many volts away.

An error of the capacitance moves such a threshold in proportion, and below threshold each 25 mV is a factor e in
charge. The error estimate sees the mesh's part of that, but not the drawing's.
"""

from fem.mesh.building import build_section, can_be_drawn_closer
from fem.physics.constants import CHARGE_C, EPSILON_0_F_PER_M
from fem.solver.model import Model
from fem.solver.scales import first_model

_HARMLESS_V = 0.15  # a threshold that the usual drawing leaves within half of the tolerance, or less
_CLOSEST = 1e4


def drawn_closely_enough(model: Model) -> Model:
    device = model.device
    if device.metals or not can_be_drawn_closer(device, model.section):
        return model
    closeness = min(_balancing_V(model) / _HARMLESS_V, _CLOSEST)
    return first_model(device, build_section(device, closeness)) if closeness > 2 else model


def _balancing_V(model: Model) -> float:
    """The most gate bias that dopants, traps and other contacts can take up before the channel conducts."""
    device, space, section = model.device, model.space, model.section
    bulk_cm3 = {
        name: material.donors_cm3 + material.acceptors_cm3 + material.tail_states_cm3_eV * material.tail_energy_eV
        for name, material in device.semiconductors.items()
    }
    per_cm = 1e-14 * sum(bulk_cm3[name] * space.weights[part].sum() for name, part in space.parts.items())
    faces, gap_eV = device.case.interfaces.values(), device.channel.band_gap_eV
    sheet_cm2 = max((abs(face.fixed_charge_cm2) + face.traps_cm2_eV * gap_eV for face in faces), default=0)
    per_cm += 1e-7 * sheet_cm2 * section.wall_length_nm
    others_V = max((abs(device.electrode(name).bias_V) for name in section.contact_names[1:]), default=0)
    to_all = EPSILON_0_F_PER_M * model.metallic.from_channel @ (space.laplace @ model.metallic.from_channel)
    to_gate = model.metallic.capacitance_F_per_m / section.multiplicity
    return float((100 * CHARGE_C * per_cm + others_V * (to_all - to_gate)) / to_gate)
