"""From a file to curves: comma- or blank-separated tables with a header, and IC-CAP blocks."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fem._arrays import Floats
from fem._text import decode, read_bytes
from fem.curves import Curve, Kind
from fem.errors import InputError

_KINDS: list[tuple[Kind, str, str]] = [
    ("transfer", "vg", "id"),
    ("output", "vd", "id"),
    ("cv", "vg", "c"),
    ("trace", "t", "id"),
    ("spectrum", "f", "psd"),
]
_ALIASES = {"vds": "vd", "vgs": "vg", "ids": "id", "cgc": "c", "cox": "c", "cg_sd": "c"}


@dataclass(frozen=True)
class Entry:
    """One file of a listing, with what the listing says of it."""

    path: Path
    length_um: float | None = None
    width_um: float | None = None
    temperature_K: float | None = None
    vd_V: float | None = None


def _blocks(path: Path) -> list[dict[str, Floats]]:
    text = decode(read_bytes(path, 2000))
    blocks = []
    for block in re.findall(r"BEGIN_DB(.*?)END_DB", text, re.S) or [text]:
        lines = [line for line in block.splitlines() if line.strip() and "ICCAP_VAR" not in line]
        try:
            names = [re.sub(r"_(v|a|s|hz|ohm|f_per_m|a2_per_hz)$", "", n) for n in re.findall(r"\w+", lines[0].lower())]
            values = np.loadtxt(lines[1:], delimiter="," if "," in lines[1] else None, ndmin=2)
        except (ValueError, IndexError) as error:
            raise InputError(f"{path}: no table of numbers was found.") from error
        found = {_ALIASES.get(name, name): column for name, column in zip(names, values.T, strict=False)}
        for name, value in re.findall(r"ICCAP_VAR +(\S+) +(\S+)", block):
            found[name.lower()] = np.full(len(values), float(value))
        blocks.append(found)
    return blocks


def read_curves(
    path: str | Path,
    *,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
    vd_V: float | None = None,
) -> list[Curve]:
    """Every curve of a file, in SI units and in file order."""
    curves = []
    for block in _blocks(Path(path)):
        kinds = [k for k in _KINDS if k[1] in block and k[2] in block and np.ptp(block[k[1]]) > 0]
        if not kinds:
            raise InputError(f"{path}: the columns were not recognised.")
        kind, x, y = kinds[0]
        stepped = kind == "transfer" and "vd" in block
        for rows in np.split(np.arange(len(block[x])), np.flatnonzero(np.diff(block["vd"])) + 1 if stepped else []):
            bias = {role: float(block[role][rows[0]]) for role in ("vg", "vd", "vb") if role in block and role != x}
            vg, vd, vb = bias.get("vg"), bias.get("vd", vd_V), bias.get("vb")
            curves.append(Curve(kind, block[x][rows], block[y][rows], str(path), vg_V=vg, vd_V=vd, vb_V=vb))
    return curves


def read_columns(
    path: str | Path,
    wanted: Sequence[str],
    *,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
) -> dict[str, Floats]:
    """Those of the `wanted` roles that the file has, as whole columns in SI units."""
    return {role: values for role, values in _blocks(Path(path))[0].items() if role in wanted}


def read_listing(path: str | Path) -> list[Entry]:
    """The files that a small table lists, with their lengths, widths, temperatures and drain biases."""
    names, *rows = (line.split(",") for line in decode(read_bytes(Path(path), 10)).split())
    return [Entry(Path(path).parent / row[0], **dict(zip(names[1:], map(float, row[1:]), strict=True))) for row in rows]
