"""Ortiz-Conde 2010: H2 on a simulated polysilicon wire of the paper's size."""

from pytest import approx


def test_h2_finds_the_swing_and_a_power_law_steeper_than_a_single_crystals(shipped):
    found = shipped("ortiz-conde-polysilicon").extracted
    assert found.value("swing_h2_mV_per_dec") == approx(found.value("swing_mV_per_dec"), rel=0.03)
    assert 1.3 < found.value("h2.m") < 2.2  # the paper measures 1.41 to 2.10
    clean = {"interfaces": None, "regions.channel.tail_states_cm3_eV": 0, "sweep.start_V": -0.5}
    crystal = shipped("ortiz-conde-polysilicon", clean | {"solver.tolerance": 0.01}).extracted
    assert crystal.value("h2.m") == approx(1, abs=0.05)
