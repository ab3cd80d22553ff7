import pytest

from fem import InputError
from fem.measurements import Entry, read_listing


@pytest.mark.parametrize(
    "text",
    [
        "file,length_um,width_um,temperature_K,vd_V\nrun 1/a.csv,0.5,10,300,0.05\nb.csv,2,10,,0.05\n",
        "\nL (nm);File name;W (mm);T (°C);Vds (mV)\n500;run 1\\a.csv;0,01;26,85;50\n2000;b.csv;0,01;;50\n;;;;\n",
        'File L W T Vd\n"run 1/a.csv" 500nm 10um 300K 0.05\nb.csv 2um 10um - 0.05\n',
        "file\tL\tW\tT\tVd\n\tum\tum\tK\tV\nrun 1/a.csv\t0.5\t10\t300\t0.05\n# c.csv\t1\nb.csv\t2\t10\t\t5e-2\n",
    ],
)
def test_a_listing_in_any_dialect_and_units(saved, tmp_path, text):
    assert read_listing(saved(text)) == [
        Entry(tmp_path / "run 1" / "a.csv", 0.5, 10, 300, 0.05),
        Entry(tmp_path / "b.csv", 2, 10, None, 0.05),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("file,L\na.csv,2\n", "length_um"),
        ("file,T\na.csv,25\n", "temperature_K"),
        ("file,length_um\na.csv,short\n", "line 2.*not a number"),
        ("file,length_um\na.csv,-1\n", "above zero"),
        ("file,length_um\na.csv,0,5\n", "more cells"),
        ("file,length_um\n", "lists no files"),
        ("Vg,Id\n0,1e-9\n", "not a list of files"),
    ],
)
def test_a_faulty_listing_is_refused_with_its_cause(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_listing(saved(text))
