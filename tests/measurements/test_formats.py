"""Small files of our own in each format. Every expected value is the one that was written into the file."""

import contextlib
import io
import shutil
import subprocess

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fem import InputError, read_curves
from fem.measurements import read_columns, read_listing

VG = [0.0, 0.25, 0.5, 0.75, 1.0]
ID = np.array([1e-12, 1e-10, 1e-8, 4e-7, 1e-6])


def rows(*columns):
    return np.column_stack(np.broadcast_arrays(*columns)).tolist()


def text(table, separator=",", before=""):
    return "".join(before + separator.join(map(str, row)) + "\n" for row in table)


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def mdm_block(vd, factor):
    return f"BEGIN_DB\n ICCAP_VAR VD {vd}\n\n #VG IG ID\n{text(rows(VG, 1e-13, factor * ID), '  ')}END_DB\n\n"


def tagged_setup(bias, dimension, data):
    return (
        "SetupTitle, Transfer\nTestParameter, Channel.VName, Vd, Vg\nTestParameter, Channel.IName, Id, Ig\n"
        f"{bias}\nMetaData, TestRecord.IterationIndex, 1\nDimension1, 5, 5\nDimension2, {dimension}, {dimension}\n"
        f"DataName, Vg, Id\n{text(data, ', ', 'DataValue, ')}"
    )


def constant_drain(vd):
    return f"TestParameter, Channel.Func, CONST, VAR1\nTestParameter, Measurement.Bias.Source, {vd}, 0"


def keithley_settings(title, mode, start, step="N/A"):
    return [
        ["'====="],
        [title],
        ["'====="],
        ["Test Name", "vgs-id#1@1"],
        ["Device Terminal", "Source", "Drain", "Gate"],
        ["Name", "SourceV", "DrainV", "GateV"],
        ["Forcing Function", "Common", mode, "Voltage Sweep"],
        ["Start/Level", "0", start, "0"],
        ["Step", "N/A", step, "0.25"],
        ["Number of Points", "0", "0", "5"],
        ["Compliance", "0.1", "0.01", "0.001"],
    ]


def keithley_data(factor):
    return [["DrainI", "GateV", "GM", "VT"], [factor * ID[0], VG[0], "#REF", 0.6], *rows(factor * ID, VG, 1e-6)[1:]]


def raw_plot(name, variables, table, binary):
    head = f"Title: t\nPlotname: {name}\nFlags: real\nNo. Variables: {len(variables)}\nNo. Points: {len(table)}\n"
    head += "Variables:\n" + "".join(f"\t{index}\t{each}\tvoltage\n" for index, each in enumerate(variables))
    if binary:
        return f"{head}Binary:\n".encode() + np.array(table, "<f8").tobytes()
    return f"{head}Values:\n{text([[index, *row] for index, row in enumerate(table)], chr(10), ' ')}".encode()


def raw_file(binary):
    plots = [rows(VG, VG, vd, -factor * ID, factor * ID) for factor, vd in ((1, 0.1), (2, 0.6))]
    names = ["v(v-sweep)", "v(n1)", "v(n2)", "i(v1)", "i(vmeter)"]
    return raw_plot("Operating Point", ["v(n1)"], [[1.0]], binary) + b"".join(
        raw_plot("DC transfer characteristic", names, plot, binary) for plot in plots
    )


BOTH = rows(VG, ID) + rows(VG, 2 * ID)
STEPPED = [["DrainI(1)", "GateV(1)", "DrainI(2)", "GateV(2)"], *rows(ID, VG, 2 * ID, VG)]
UNTAGGED = [
    ["Setup title", "Id-Vg"],
    ["Device ID", ""],
    ["Name", "Gate", "VgStart", "VdStart", "VdStep"],
    ["Value", "SMU1:MP", 0, 0.1, 0.5],
    ["Name", "Polarity", "Lg", "Wg", "Temp", "IdMax"],
    ["Value", 1, 2e-6, 1e-5, 25, 0.01],
    ["Vgate", "Idrain"],
    *BOTH,
]
PLT_RECORDS = (
    rows(0, 0, 0, [0, 0.05], 0, 0)
    + rows(0, VG, 9, 0.1, 9, ID)
    + rows(0, 1, 9, [0.3, 0.6], 9, 1e-6)
    + rows(0, VG[-2::-1], 9, 0.6, 9, 2 * ID[-2::-1])
)

# Each holds the same two transfer curves, at 0.1 and 0.6 V.
FILES = {
    "IC-CAP": "! VERSION = 6.00\nBEGIN_HEADER\n ICCAP_INPUTS\n  VG V B GROUND SMU2 0.001 LIN 1 0 1 5 0.25\n"
    "  VD V S GROUND SMU1 0.01 LIST 2 2 0.1 0.6\n ICCAP_OUTPUTS\n  ID I S GROUND SMU1 B\n"
    ' ICCAP_VALUES\n  TEMP " 25.0 "\n  TYPE "1"\n  MAIN.W "5.000u"\n  MAIN.M "2"\n  MAIN.L "2.000u"\nEND_HEADER\n\n'
    + mdm_block(0.1, 1)
    + mdm_block(0.6, 2),
    "EasyEXPERT, stepped": "\ufeff\n"
    + tagged_setup(
        "TestParameter, Channel.Func, VAR2, VAR1\nTestParameter, Measurement.Secondary.Start, 0.1\n"
        "TestParameter, Measurement.Secondary.Step, 0.5",
        2,
        BOTH,
    ),
    "EasyEXPERT, two setups": tagged_setup(constant_drain(0.1), 1, BOTH[:5])
    + tagged_setup(constant_drain(0.6), 1, BOTH[5:]),
    "EasyEXPERT, untagged": text(UNTAGGED),
    "EasyEXPERT, as a workbook": workbook({"Sheet1": UNTAGGED}),
    "Keithley, two runs": workbook(
        {
            "Run7": keithley_data(1),
            "Calc": [],
            "Settings": keithley_settings("Run8", "Voltage Bias", "0.6")
            + keithley_settings("Run7", "Voltage Bias", "0.1"),
            "Run8": keithley_data(2),
        }
    ),
    "Keithley, appended": workbook(
        {
            "Data": keithley_data(1),
            "Append1": [["DrainI", "GateI"], *rows(2 * ID, 1e-13)],
            "Settings": keithley_settings("Initial Run", "Voltage Bias", "0.1")
            + keithley_settings("Append 1", "Voltage Bias", "0.6"),
        }
    ),
    "Keithley, stepped": workbook(
        {"Data": STEPPED, "Settings": keithley_settings("Latest Run", "Voltage Step", "0.1", "0.5")}
    ),
    "Keithley, as text": text(STEPPED + keithley_settings("Latest Run", "Voltage Step", "0.1", "0.5"), "\t"),
    "any workbook": workbook(
        {
            "Notes": [["Wafer 3"]],
            "low": [[None, "Vd (mV)", 100], [], [None, "Vg", "Id (uA)"], *([None, *row] for row in rows(VG, ID * 1e6))],
            "high": [["Vg", "Id", "Vd"], *rows(VG, 2 * ID, 0.6)],
        }
    ),
    "ngspice, binary": raw_file(True),
    "ngspice, ASCII": raw_file(False),
    "ngspice, wrdata": " v-sweep v(d) v-sweep i(vd)\n"
    + text(rows(VG, 0.1, VG, ID) + rows(VG, 0.6, VG, 2 * ID), " ", " "),
    "QCoDeS": '# dac_ch2_set\tdac_ch1_set\tdmm\n# "Vsd (mV)"\t"Gate voltage (V)"\t"Current (nA)"\n# 2\t5\n'
    + text(rows(100, VG, ID * 1e9), "\t")
    + "\n"
    + text(rows(600, VG, ID * 2e9), "\t"),
    "Silvaco": "current vs bias\n10 3 3\ngate bias\ndrain bias\ndrain current\n"
    + text(rows(VG, 0.1, ID) + rows(VG, 0.6, 2 * ID), " "),
    "Sentaurus, contacts named by polarity": 'DF-ISE text\nInfo { datasets = [ "ndrain OuterVoltage"'
    ' "ndrain TotalCurrent" "ngate OuterVoltage" ] }\nData {\n'
    + text(rows(0.1, ID, VG) + rows(0.6, 2 * ID, VG), " ")
    + "}\n",
    "Sentaurus": 'DF-ISE text\nInfo {\n datasets = [ "time" "G OuterVoltage" "G InnerVoltage"\n'
    ' "D OuterVoltage" "D eCurrent" "D TotalCurrent" ]\n}\nData {\n'
    + text(np.reshape(PLT_RECORDS, (-1, 2)).tolist(), " ")
    + "}\n",
}
PYMEASURE = (
    "#Procedure: <IVg>\r\n#Parameters:\r\n#\tVDS: 0.1 V\r\n#\tVG end: 1 V\r\n#Data:\r\nVg (V),I (A),T (degC)\r\n"
)
PYMEASURE += text(rows(VG, ID, np.nan))


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_same_two_curves(read, name):
    curves = read(FILES[name])
    assert [(curve.kind, curve.vd_V) for curve in curves] == [("transfer", 0.1), ("transfer", 0.6)]
    for factor, curve in enumerate(curves, 1):
        order = np.argsort(curve.x)
        assert_allclose(curve.x[order], VG)
        assert_allclose(curve.y[order][:-1], factor * ID[:-1])
        assert not any("left out" in note for note in curve.assumptions)


@pytest.mark.parametrize("name", ["IC-CAP", "EasyEXPERT, untagged"])
def test_the_device_is_described_where_the_format_does_so(read, name):
    curve = read(FILES[name])[0]
    assert (curve.length_um, curve.width_um, curve.temperature_K) == (2, 10, 298.15)
    assert (curve.polarity, curve.compliance_A) == ("n", 0.01)


def test_pymeasure(read):
    (curve,) = read(PYMEASURE)
    assert (curve.vd_V, curve.columns["id"], curve.y.tolist()) == (0.1, "I (A)", ID.tolist())


def test_a_simulated_drain_ramp_is_counted_but_kept_out_of_the_sweep(read):
    curve = read(FILES["Sentaurus"])[0]
    assert (curve.points, len(curve.x)) == (7, 5)


def test_capacitance_is_marked_by_its_declaration_and_not_its_name(read):
    header = "BEGIN_HEADER\n ICCAP_INPUTS\n  vx V B G CM 0.1 LIN 1 0 1 5 0.25\n"
    header += " ICCAP_OUTPUTS\n  out C B G CM B\nEND_HEADER\n"
    (curve,) = read(f"{header}BEGIN_DB\n #vx out\n{text(rows(VG, 1e-12), ' ')}END_DB\n")
    assert curve.kind == "cv"
    assert "mirrored" in curve.assumptions[0]


@pytest.mark.parametrize("name", ["IC-CAP", "Sentaurus", "ngspice, binary", "ngspice, ASCII", "Keithley, stepped"])
def test_a_file_that_is_cut_short_is_refused(read, name):
    with pytest.raises(InputError):
        read(FILES[name][:-30])


@pytest.mark.skipif(shutil.which("ngspice") is None, reason="ngspice is not installed")
def test_files_that_ngspice_itself_writes(tmp_path):
    """A level-1 transistor, whose current in saturation is KP / 2 (Vg - Vt)^2."""
    (tmp_path / "fet.cir").write_text(
        "fet\nm1 d g 0 0 n w=1u l=1u\n.model n nmos vto=0.5 kp=1e-4\nvg g 0 0\nvd d 0 1\n.control\n"
        "dc vg 0 1.5 0.05 vd 1 2 1\nwrite binary.raw\nwrdata pairs.txt v(d) i(vd)\nwrdata one.txt v(g) i(vd)\n"
        "set wr_vecnames\nwrdata named.txt v(d) i(vd)\nset wr_singlescale\nwrdata single.txt v(d) i(vd)\n"
        "set filetype=ascii\nwrite ascii.raw\nset appendwrite\nac dec 2 1 10\nwrite ascii.raw\nunset appendwrite\n"
        "dc vd 0 2 0.1 vg 1 1.5 0.5\nwrite output.raw\nquit\n.endc\n.end\n"
    )
    subprocess.run(["ngspice", "-b", "fet.cir"], cwd=tmp_path, capture_output=True, check=True)
    for name in ("binary.raw", "ascii.raw", "named.txt", "single.txt", "one.txt", "pairs.txt"):
        curves = read_curves(tmp_path / name, columns={"vg": 1, "vd": 2, "id": 4} if name == "pairs.txt" else None)
        assert [curve.vd_V for curve in curves] == ([None, None] if name == "one.txt" else [1, 2]), name
        assert_allclose(-curves[1].y, 5e-5 * np.maximum(curves[1].x - 0.5, 0) ** 2, rtol=2e-3, atol=1e-11)
    assert [(curve.kind, curve.vg_V) for curve in read_curves(tmp_path / "output.raw")] == [
        ("output", 1),
        ("output", 1.5),
    ]


SAMPLES = [content if isinstance(content, bytes) else content.encode() for content in (*FILES.values(), PYMEASURE)]
SAMPLES += [text(rows(VG, ID)).encode(), b"file;L (um);T (K)\na.csv;0,5;300\n", b"t_s,id_A\n0,1e-9\n1,2e-9\n2,1e-9\n"]
SCRAPS = st.sampled_from([b"", b"\n", b",", b"\t", b" ", b'"', b"-", b"0", b"e308", b"nan", b"#", b"\xff", b"(1)"])
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 5, 40, 9999]), SCRAPS | st.binary(max_size=4)), max_size=4
)


@settings(max_examples=500, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(SAMPLES), EDITS)
def test_a_damaged_file_is_read_or_refused_and_nothing_else(saved, content, edits):
    for place, removed, inserted in edits:
        start = int(place * len(content))
        content = content[:start] + inserted + content[start + removed :]
    path = saved(content)
    with contextlib.suppress(InputError):
        read_listing(path)
    with contextlib.suppress(InputError):
        read_columns(path, ["t", "v", "i"])
    with contextlib.suppress(InputError):
        for curve in read_curves(path):
            assert len(curve.x) == len(curve.y) >= 2
            assert np.isfinite([curve.x, curve.y]).all()


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    seed=st.integers(0, 1000),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    style=st.sampled_from(["{!r}", "{:.17e}", "{:+.17E}", '"{!r}"', " {!r}"]),
    minus=st.sampled_from(["-", "\u2212"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str, str.upper, str.lower]),
    order=st.permutations(range(3)),
    above=st.sampled_from([[], ["Wafer 12, die 3", ""], ["# exported 2024-01-02 10:30"]]),
    below=st.sampled_from([[], [""], ["", "End of data"]]),
)
def test_saving_a_table_in_another_dialect_changes_nothing(
    saved, seed, marks, style, minus, encoding, newline, case, order, above, below
):
    random = np.random.default_rng(seed)
    gate = np.linspace(-2, random.uniform(1, 40), random.integers(5, 12)).round(3)
    currents = random.normal(size=(2, len(gate))) * 10.0 ** random.integers(-6, 5, (2, len(gate)))
    table = np.array(rows(gate, 50, currents[0]) + rows(gate, 1500, currents[1]))[:, order]
    names = [case(["Vg (V)", "Vd (mV)", "Id (\u00b5A)"][index]) for index in order]
    cells = [
        [style.format(value).replace(".", marks[1]).replace("-", minus) for value in row] for row in table.tolist()
    ]
    curves = read_curves(saved(newline.join([*above, *map(marks[0].join, [names, *cells]), *below]), encoding))
    assert [curve.vd_V for curve in curves] == [0.05, 1.5]
    assert_allclose([curve.x for curve in curves], [gate, gate], rtol=1e-14)
    assert_allclose([curve.y for curve in curves], currents * 1e-6, rtol=1e-14)
