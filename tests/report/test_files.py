import csv
import io
import json
import os

import numpy as np
import pytest

from fem import InputError
from fem.report.files import csv_text, json_text, staged


@pytest.mark.parametrize("text", ["=1+1", "+SUM(A1)", "-2", "@x", " =1", "\t=1"])
def test_text_that_a_spreadsheet_would_run_stays_text(text):
    assert list(csv.reader(io.StringIO(csv_text([text], [[text]])))) == [[f"'{text}"]] * 2


def test_numbers_stay_numbers_and_missing_ones_are_empty():
    row = [-1.234567891e-30, np.float64(2), float("nan"), None, 'a, "b"']
    assert csv_text("abcde", [row]) == 'a,b,c,d,e\n-1.234567891e-30,2,,,"a, ""b"""\n'


def test_json_has_null_and_never_nan():
    text = json_text({"curve": np.array([1, np.nan]), "limits": (np.inf, np.int64(2))})
    assert json.loads(text, parse_constant=pytest.fail) == {"curve": [1, None], "limits": [None, 2]}


def test_a_folder_in_a_files_place_is_refused_before_anything_is_replaced(tmp_path):
    (tmp_path / "a.csv").write_text("earlier")
    (tmp_path / "b.csv").mkdir()
    with pytest.raises(InputError, match=r"b\.csv is a folder"), staged(tmp_path) as scratch:
        for name in ("a.csv", "b.csv"):
            (scratch / name).write_text("later")
    assert (tmp_path / "a.csv").read_text() == "earlier"
    assert len(list(tmp_path.iterdir())) == 2


def test_the_scratch_folder_of_a_killed_run_goes_and_a_running_ones_stays(tmp_path):
    for name in (".writing-killed00", ".writing-running0", ".writing-notes"):
        (tmp_path / name).mkdir()
    for name in (".writing-killed00", ".writing-notes"):
        os.utime(tmp_path / name, (0, 0))
    with staged(tmp_path):
        pass
    assert {path.name for path in tmp_path.iterdir()} == {".writing-running0", ".writing-notes"}
