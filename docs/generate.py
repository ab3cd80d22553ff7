"""Fills the tables of docs/cases.md from the schema, the shapes and the materials: python docs/generate.py"""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from fem.case.messages import case_tables_by_name
from fem.case.shapes import SHAPES
from fem.physics import materials

PAGE = Path(__file__).with_name("cases.md")


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def _names(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _value(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return re.sub(r"e\+?(-?)0?", r"e\1", f"{value:g}") if isinstance(value, int | float) else str(value or "")


def _allowed(schema: dict[str, Any]) -> str:
    schema = next((option for option in schema.get("anyOf", ()) if option.get("type") != "null"), schema)
    if "enum" in schema:
        return _names(schema["enum"])
    if schema.get("type") == "array":
        return f"A list{f', each {each}' if (each := _allowed(schema['items'])) else ''}"
    if "maximum" not in schema:
        return ""
    lowest = _value(schema["minimum"]) if "minimum" in schema else f"above {_value(schema['exclusiveMinimum'])}"
    return f"{lowest} to {_value(schema['maximum'])}"


def shapes() -> str:
    rows = [
        (
            f"`{name}`",
            ", ".join([_names(shape.required), *(f"`{key}` ({_value(v)})" for key, v in shape.optional.items())]),
            ", ".join(f"`{region}` ({material})" for region, material in shape.regions.items()),
            _names(shape.contacts),
        )
        for name, shape in SHAPES.items()
    ]
    return _table(("Shape", "Sizes", "Regions", "Contacts"), rows)


def keys() -> str:
    sections = []
    for name, model in case_tables_by_name():
        if name.startswith(("network", "noise")):
            continue
        schemas = model.model_json_schema()["properties"]
        rows = [
            (f"`{key}`", "required" if f.is_required() else _value(f.default), _allowed(schemas[key]), f.description)
            for key, f in model.model_fields.items()
            if f.description
        ]
        heading = f"### `{name}`\n\n{model.__doc__}" if name else "### Top level"
        sections.append(f"{heading}\n\n{_table(('Key', 'Default', 'Allowed', 'Meaning'), rows)}")
    return "\n\n".join(sections)


def material_rows() -> str:
    rows = []
    for name, entry in materials.material_table().items():
        bands = ["", "", "", ""]
        if materials.is_semiconductor(name):
            found = materials.semiconductor(name, 300)
            values = (found.band_gap_eV, found.affinity_eV, found.nc_cm3, found.nv_cm3)
            bands = [_value(float(f"{value:.3g}")) for value in values]
        rows.append((name, _value(entry["permittivity"]), *bands, entry["source"]))
    return _table(("Material", "Permittivity", "Gap (eV)", "Affinity (eV)", "Nc (cm⁻³)", "Nv (cm⁻³)", "Source"), rows)


def filled(page: str) -> str:
    tables = {"shapes": shapes, "keys": keys, "materials": material_rows}
    return re.sub(r"(?s)(<!-- (\w+) -->\n).*?(<!-- end -->)", lambda m: f"{m[1]}{tables[m[2]]()}\n{m[3]}", page)


if __name__ == "__main__":
    PAGE.write_text(filled(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
