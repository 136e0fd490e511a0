"""What a PLY file's header declares."""

from dataclasses import dataclass, field
from functools import lru_cache

from ...disk.outputs import distinct
from ...errors import InputError

TYPE_NAMES = {  # by the code that struct and numpy share. The first is the one that is written.
    "b": ("char", "int8"),
    "B": ("uchar", "uint8"),
    "h": ("short", "int16"),
    "H": ("ushort", "uint16"),
    "i": ("int", "int32"),
    "I": ("uint", "uint32"),
    "q": ("int64",),
    "Q": ("uint64",),
    "f": ("float", "float32"),
    "d": ("double", "float64"),
}
_TYPES = {name: code for code, names in TYPE_NAMES.items() for name in names}
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}


@dataclass(frozen=True)
class Property:
    name: str
    code: str
    size_code: str = ""
    """The type of a list's length; "" for a single value."""


@dataclass(frozen=True)
class Element:
    name: str
    count: int
    properties: list[Property] = field(default_factory=list)


@lru_cache(1)  # the files of a sequence mostly have the same
def declarations(header: bytes) -> tuple[str, tuple[Element, ...]]:
    """The byte order, which is "" for ASCII, and the elements."""
    order = None
    elements: list[Element] = []
    for number, line in enumerate(header.decode().split("\n"), 1):
        words = line.partition("#")[0].split()
        match [word.lower() for word in words]:
            case ["format", name, *_] if name in _ORDERS:
                order = _ORDERS[name]
            case ["element", name, count] if count.isdecimal() and len(count) < 19:
                elements.append(Element(distinct([*(one.name for one in elements), name])[-1], int(count)))
            case ["property", "list", size, kind, _] if elements and {size, kind} <= _TYPES.keys():
                elements[-1].properties.append(Property(words[-1], _TYPES[kind], _TYPES[size]))
            case ["property", kind, _] if elements and kind in _TYPES:
                elements[-1].properties.append(Property(words[-1], _TYPES[kind]))
            case ["format" | "element" | "property", *_]:
                raise InputError(f"line {number}: cannot understand {line.strip()[:60]!r}")
    if order is None:
        raise InputError("its header has no 'format' line")
    return order, tuple(elements)
