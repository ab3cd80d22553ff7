"""ngspice raw files, binary or ASCII, of one plot or several."""

import re

import numpy as np

from fem._arrays import Floats
from fem._text import decode
from fem.measurements.formats.spice import table_of
from fem.measurements.source import Source
from fem.measurements.table import Column, Table, Unreadable

_DATA_START = re.compile(rb"(?m)^(Binary|Values):[ \t]*\r?\n")
_CURE = "Write it again with ngspice's `write`."


def recognise(source: Source) -> bool:
    head = decode(source.first_bytes[:1000].partition(b"Binary:")[0])
    return head.lstrip().startswith("Title:") and bool(re.search(r"(?m)^(?:Plotname|No\. Variables):", head))


def read(source: Source) -> list[Table]:
    content = source.content()
    if not re.search(rb"Binary:", content):
        content = source.text.encode()
    tables, position = [], 0
    while start := _DATA_START.search(content, position):
        header = decode(content[position : start.start()])
        fields = dict(re.findall(r"(?m)^([A-Z][\w. ]*):[ \t]*(.*?)\s*$", header))
        names = re.findall(r"(?m)^\s*\d+\s+(\S+)\s+\S", header.rpartition("Variables:")[2])
        points = fields.get("No. Points", "")
        if not re.fullmatch("[0-9]{1,12}", points) or not names or fields.get("No. Variables") != str(len(names)):
            raise Unreadable(f"the header of a plot does not list its variables and points. {_CURE}")
        is_complex = "complex" in fields.get("Flags", "")
        if start[1] == b"Binary":
            values, position = _binary(content, start.end(), int(points), len(names) * (1 + is_complex))
        else:
            values, position = _ascii(content, start.end(), int(points), len(names) * (1 + is_complex))
        if len(values) > 1 and not is_complex:
            columns = [Column(name, values[:, index].copy()) for index, name in enumerate(names)]
            tables.append(table_of(columns, fields.get("Plotname", "")))
    if not tables:
        raise Unreadable("it holds no DC sweep and no transient. Write the plot of a `dc` or `tran` analysis.")
    return tables


def _binary(content: bytes, start: int, points: int, width: int) -> tuple[Floats, int]:
    stop = start + 8 * points * width
    if stop > len(content) or content[stop : stop + 20].lstrip()[:6] not in (b"", b"Title:"):
        raise Unreadable(f"the data are not the {points} points of 64-bit numbers that the header announces. {_CURE}")
    return np.frombuffer(content, "<f8", points * width, start).reshape(points, width), stop


def _ascii(content: bytes, start: int, points: int, width: int) -> tuple[Floats, int]:
    """Each point is its own number, then its values."""
    stop = content.find(b"Title:", start)
    stop = len(content) if stop < 0 else stop
    try:
        values = np.array(content[start:stop].replace(b",", b" ").split(), dtype=float).reshape(points, width + 1)
    except ValueError as error:
        raise Unreadable(f"the data are not the {points} points that the header announces. {_CURE}") from error
    return values[:, 1:], stop
