"""Further PLY properties of the vertices and faces, as attributes.

A property is one number under a plain name. For any other attribute, a comment says which properties make it up.
"""

import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...animation import Animation, Attribute
from ...animation.attributes import TYPES, Domain, checked_attribute
from ...disk.outputs import distinct
from ..omissions import NOTICEABLE
from .elements import Column

UV_NAMES = ("s", "t"), ("u", "v"), ("texture_u", "texture_v"), ("texture_s", "texture_t")
COLOR_NAMES = ("red", "green", "blue"), ("diffuse_red", "diffuse_green", "diffuse_blue"), ("r", "g", "b")
NORMAL_NAMES = "nx", "ny", "nz"
DOMAINS: dict[str, Domain] = {"vertex": "POINT", "face": "FACE"}

Tables = dict[str, dict[str, Column]]
"""An element's name -> a property's name in lower case -> its column."""

_TAKEN = {
    "vertex": ["x", "y", "z", "alpha", *NORMAL_NAMES, *(name for names in UV_NAMES + COLOR_NAMES for name in names)],
    "face": ["vertex_indices", "vertex_index", "texcoord"],
}
_NOTE = "comment MeshCodec attribute "
_NOTES = re.compile(f"^{_NOTE}(.*)".encode(), re.MULTILINE)
_POINT_NORMAL = "normal"  # of a point cloud, which has no corners; the name is Blender's


def attributes_of(header: bytes, tables: Tables) -> tuple[dict[str, Attribute], list[str]]:
    """The attributes in `tables`, and the omissions. Columns are taken out of `tables` as they are used."""
    found = list(_noted(header, tables))
    omissions = []
    for element, table in tables.items():
        for column in table.values():
            what = f'the PLY property "{column.name}"' + ("" if element == "vertex" else f" of the {element}s")
            values = _converted(column) if element in DOMAINS else None
            if values is None:
                omissions.append(what)
                continue
            found.append((column.name.lstrip(".") or "_", Attribute(values, DOMAINS[element])))
            if _lost_digits(column, values):
                omissions.append(f"the digits of {what} that 32-bit floats cannot hold")
    names = distinct(["Col", "UVMap", *(name for name, _ in found)], key=str)[2:]
    return dict(zip(names, (attribute for _, attribute in found), strict=True)), omissions


def held_attributes(first: Animation) -> list[str]:
    return [
        name
        for name, one in first.attributes.items()
        if one.domain in DOMAINS.values()
        and not (name.startswith(".") or name in first.colors or name in first.uv_maps)
    ]


def columns_of(first: Animation, element: str) -> tuple[dict[str, NDArray[Any]], list[str]]:
    """The properties for the still attributes of one element, and the header's comments on them."""
    columns: dict[str, NDArray[Any]] = {}
    notes = []
    for name in held_attributes(first):
        attribute = first.attributes[name]
        if attribute.domain != DOMAINS[element]:
            continue
        width = math.prod(TYPES[attribute.type].shape)
        if (name, attribute.type, element, len(first.faces)) == (_POINT_NORMAL, "FLOAT_VECTOR", "vertex", 0):
            properties = list(NORMAL_NAMES)
        else:
            properties = distinct([*_TAKEN[element], *columns, *_property_names(name, width)])[-width:]
        stored = np.dtype("|u1" if attribute.type == "BOOLEAN" else attribute.values.dtype.newbyteorder("<"))
        columns |= zip(properties, attribute.values.reshape(-1, width).astype(stored).T, strict=True)
        if properties != [name] or attribute.type not in ("FLOAT", "INT"):
            notes.append(_NOTE + json.dumps([name, attribute.type, element, properties]))
    return columns, notes


def _property_names(name: str, width: int) -> list[str]:
    stem = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII) or "_"
    return [stem] if width == 1 else [f"{stem}_{part}" for part in ("xyz"[:width] if width <= 3 else range(width))]


def _noted(header: bytes, tables: Tables) -> Iterator[tuple[str, Attribute]]:
    """A comment that does not fit the properties is passed over, and they are read one by one."""
    for note in [*_NOTES.findall(header), json.dumps([_POINT_NORMAL, "FLOAT_VECTOR", "vertex", NORMAL_NAMES])]:
        with suppress(ValueError, TypeError, KeyError, AttributeError, IndexError, RecursionError):
            name, kind, element, properties = json.loads(note)
            columns = {key: tables[element][key] for key in map(str.lower, properties)}
            rows = len(next(iter(columns.values())).sizes) if columns else 0
            values = np.column_stack([column.values for column in columns.values()]).reshape(rows, *TYPES[kind].shape)
            if not name.startswith("."):
                yield name, checked_attribute(name, Attribute(values, DOMAINS[element], kind), rows, 0)
                for key in columns:
                    del tables[element][key]


def _converted(column: Column) -> NDArray[Any] | None:
    """None for a list, or for integers beyond 32 bits."""
    if (column.sizes != 1).any():
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        values = column.values.astype(np.float32 if column.declared.kind == "f" else np.int32)
        return values if column.declared.kind == "f" or np.array_equal(values, column.values) else None


def _lost_digits(column: Column, values: NDArray[Any]) -> bool:
    if column.declared != np.float64 or not (finite := np.isfinite(column.values)).any():
        return False
    with np.errstate(over="ignore"):
        stated = column.values[finite]
        return bool(np.abs(stated - values[finite]).max() > NOTICEABLE * (np.ptp(stated) or np.abs(stated[0])))
