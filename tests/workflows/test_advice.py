import pytest

import fem
from fem.case.device import resolve
from fem.workflows import advice

WIRE = {"geometry": {"shape": "gaa", "radius_nm": 10, "oxide_nm": 2}}


def device(changes):
    return resolve(fem.load_case(WIRE, changes))


def test_an_ordinary_case_draws_no_remark():
    plain = device({"regions.channel.acceptors_cm3": 1e17, "transport.length_nm": 500})
    assert [*advice.warnings(plain, stays_off=False), *advice.notes(plain)] == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"physics.temperature_K": 1.5}, "outside the 4 to 500 K"),
        ({"regions.channel.donors_cm3": 1e21}, "if this is in m^-3, write 1e+15"),
        ({"regions.channel.donors_cm3": 17}, "no doping at all"),
        ({"regions.channel.donors_cm3": 1e19, "physics.incomplete_ionization": True}, "above the Mott density"),
        ({"contacts.gate.work_function_eV": 0.3}, "use flatband_V"),
        ({"transport.length_nm": 3.39}, "The unit is nm, not um"),
        ({"physics.carrier": "holes", "transport.drain_V": 0.5}, "Change its sign"),
    ],
)
def test_a_likely_slip_draws_one_warning(changes, words):
    (warning,) = advice.warnings(device(changes), stays_off=False)
    assert words in warning


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"geometry.radius_nm": 3}, "6 nm across"),
        ({"regions.channel.material": "SnO2"}, "SnO2 are approximate"),
        ({"physics.quantum": "density-gradient"}, "fetfem calibrate"),
        ({"physics.quantum": "schrodinger", "physics.carrier": "holes"}, "rough"),
    ],
)
def test_an_approximation_draws_one_note(changes, words):
    (note,) = advice.notes(device(changes))
    assert words in note


def test_the_defaults_are_the_keys_left_out():
    given = {"regions.channel.material": "Si", "physics.temperature_K": 300, "transport.length_nm": 1000}
    keys = [default.replace(":", " ").split()[0] for default in fem.simulate(WIRE, given).defaults]
    assert keys == [
        *("regions.oxide.material", "regions.channel", "contacts.gate.work_function_eV", "physics.statistics"),
        *("physics.quantum", "physics.carrier", "sweep", "transport.drain_V", "transport.mobility_cm2_Vs"),
    ]
