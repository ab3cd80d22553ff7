import re

import numpy as np
import pytest
from pytest import approx

import fem

SMALL = {"length_um": 2, "width_um": 1.5, "density_per_um2": 12, "seed": 3}
GATE = {"dielectric_nm": 50, "permittivity": 9, "threshold_V": 0.3, "swing_mV_per_dec": 120}


@pytest.fixture
def saved(network, tmp_path):
    def save(changes, **tables):
        result = fem.simulate_network({"network": network(**changes).model_dump(exclude_unset=True), **tables})
        fem.save_network(result, tmp_path, report=False)
        return result

    return save


def printed(output, name):
    return float(re.search(rf"^{re.escape(name)} = (\S+)", output, re.MULTILINE)[1])


def sweeps(output):
    """The gate biases and the currents, one drain bias after another."""
    return np.array(re.findall(r"^\d+\t(\S+)\t(\S+)", output, re.MULTILINE), dtype=float).T


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"density_per_um2": 8, "length_um": 6, "width_um": 6},
        {"stick_um": 4, "density_per_um2": 3},
        {"stick_spread": 0.5, "alignment": 0.5, "overhangs": True, "metallic_fraction": 0.3, "junction_ohm": 1e4},
    ],
    ids=["thesis", "near threshold", "bridging tubes", "every option"],
)
def test_ngspice_gives_the_resistance_to_a_millionth(saved, ngspice, tmp_path, changes):
    expected_ohm = saved(changes).resistance_ohm
    assert printed(ngspice(tmp_path / "network.cir"), "resistance_ohm") == approx(expected_ohm, rel=1e-6)


@pytest.mark.parametrize(
    ("carrier", "metallic_fraction", "drains_V"),
    [
        ("electrons", 0.0, [0.001, 0.05, 2]),
        ("electrons", 0.33, [0.001, 0.05, 2]),
        ("holes", 0.1, [-0.001, -2, 0.5]),
    ],
)
def test_the_transfer_curves_are_ngspices_to_a_thousandth(
    saved, ngspice, tmp_path, carrier, metallic_fraction, drains_V
):
    transfer = saved(
        SMALL | {"gate": GATE, "metallic_fraction": metallic_fraction},
        physics={"carrier": carrier},
        sweep={"start_V": 2, "stop_V": -1.6, "points": 19},
        transport={"drain_V": drains_V},
    ).transfer
    vg_V, id_A = sweeps(ngspice(tmp_path / "transistors.cir")).reshape(2, len(drains_V), -1)
    assert vg_V[-1] == approx(transfer.vg_V, abs=1e-9)
    assert transfer.id_A / id_A == approx(1, abs=1e-3)


@pytest.mark.parametrize("density_per_um2", [0.1, 2])
def test_a_network_that_does_not_span_still_runs_and_carries_nothing(saved, ngspice, tmp_path, density_per_um2):
    assert saved({"density_per_um2": density_per_um2}).resistance_ohm is None
    assert printed(ngspice(tmp_path / "network.cir"), "i(vds)") == approx(0, abs=1e-15)


@pytest.mark.parametrize(
    "title",
    ["a\nRX drain 0 1\r\nRY drain 0 1", ".end", "*# quit", "{1/0} 'x' $y ; µm\u2028RX drain 0 1 \\\\", "long " * 39],
    ids=["lines", "dot", "command", "signs", "long"],
)
def test_a_title_stays_a_comment(saved, ngspice, tmp_path, title):
    changes, sweep = SMALL | {"gate": GATE}, {"start_V": 2, "stop_V": 3, "points": 2}
    result = saved(changes, sweep=sweep, title=title)
    assert printed(ngspice(tmp_path / "network.cir"), "resistance_ohm") == approx(result.resistance_ohm, rel=1e-6)
    assert sweeps(ngspice(tmp_path / "transistors.cir"))[1] / result.transfer.id_A[0] == approx(1, abs=1e-3)
    titled = {path: path.read_text().splitlines() for path in tmp_path.glob("*.cir")}
    saved(changes, sweep=sweep)
    for path, lines in titled.items():
        assert lines[0].startswith("* fetfem network: ")
        assert lines[1:] == path.read_text().splitlines()[1:]
