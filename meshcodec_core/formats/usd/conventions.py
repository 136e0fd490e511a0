"""What reading and writing agree on: names, types, and the library's way of failing."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from pxr import Tf, UsdUtils

OWN = "meshcodec"
"""The key of the custom data that holds what USD has no place for, such as a name with spaces."""
EXTRAS = "usd"
"""The key in `Animation.extras` of the `SETTINGS` that a prim has."""
SETTINGS = (
    "subdivisionScheme", "interpolateBoundary", "faceVaryingLinearInterpolation", "triangleSubdivisionRule",
    "doubleSided", "purpose", "type", "basis", "wrap",
)  # fmt: skip

BUILT_IN = {"velocities": "velocity", "accelerations": "acceleration", "ids": "id", "widths": "radius"}
"""USD's own attributes on points, and Blender's names for them."""
REST_PRIMVAR = "rest"
FLAT_FACES = "sharp_face"
"""The primvar in which Blender's exporter says which faces are flat."""

CATMULL_ROM, POLY, BEZIER, NURBS = range(4)  # the values of the attribute "curve_type"


@contextmanager
def library_errors(error: Callable[[str], Exception]) -> Iterator[None]:
    """The library's failures become one line, and it prints no warnings of its own."""
    silencer = UsdUtils.CoalescingDiagnosticDelegate()
    try:
        yield
    except Tf.ErrorException as failure:
        raise error(" ".join(getattr(failure.args[0], "commentary", str(failure)).split())[:300]) from None
    finally:
        del silencer


def note_of(holder: Any, key: str) -> Any:
    """What `OWN` says of a prim or an attribute, or None."""
    return holder.GetCustomDataByKey(f"{OWN}:{key}")


def set_note(holder: Any, key: str, value: Any) -> None:
    holder.SetCustomDataByKey(f"{OWN}:{key}", value)


def name_of(holder: Any, written: str) -> str:
    """The name that a prim or an attribute had before it was made the identifier `written`."""
    name = note_of(holder, "name")
    return name if isinstance(name, str) else written


def identifier(name: str) -> str:
    """ASCII, as libraries before 24.03 read nothing else."""
    return re.sub(r"\W|^(?=\d|$)", "_", name, flags=re.ASCII)
