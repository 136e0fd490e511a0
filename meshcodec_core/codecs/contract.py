"""What a codec is: one clip and one tolerance in, bytes out, and back.

A codec is a package. Its `__init__` declares the options and a `Codec`, and imports neither numpy nor
its own maths, so that the panel and `--help` can list it at no cost. Its module `codec` does the work
and has the functions of `Implementation`.

The pipeline keeps the promises. It hands over clips that are centred and scaled into [-1, 1], with held
frames, still vertices and coincident vertices taken out, so a clip can have one frame, one vertex or
no faces. It searches the tolerance, corrects what is left outside a bound, and checks the real bytes.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, cast

from ..errors import InputError
from .options import CodecOptions

if TYPE_CHECKING:
    from ..arrays import Floats, Ints
    from ..geometry.mesh import Mesh

FINEST_TOLERANCE = 2.0**-30
COARSEST_TOLERANCE = 8.0
RUN_FRAMES = 32


def runs_of(frames: int) -> list[slice]:
    """The runs in which a compact clip is expanded. They are fixed, so a frame rounds alike however it is asked for."""
    return [slice(start, min(start + RUN_FRAMES, frames)) for start in range(0, frames, RUN_FRAMES)]


class Compact(NamedTuple):
    """A clip that is decoded, but for its last and largest step."""

    run: Callable[[slice], Floats]
    """The positions in one of `runs_of` its frames. The caller may change them."""
    size: int
    """The bytes that it holds meanwhile."""


class Trial:
    """A clip quantised at one tolerance. The search often needs only one of the two results, so both are lazy."""

    def __init__(self, positions: Callable[[], Floats], payload: Callable[[], bytes]) -> None:
        self._positions, self._payload = positions, payload

    def positions(self) -> Floats:
        """(frames, vertices, 3) what `decode` will make of `payload`, but for rounding. The caller may change it."""
        return self._positions()

    @cached_property
    def payload(self) -> bytes:
        return self._payload()

    def spent(self) -> Trial:
        """Its payload alone, without what making that held in memory."""
        return Trial(_no_positions, partial(bytes, self.payload))


def _no_positions() -> Floats:
    raise AssertionError("a spent trial has no positions")


class Sketch(NamedTuple):
    """About what a trial would give, in a fraction of its time. It steers a search, and is never stored."""

    positions: Floats
    size: int
    worth: float
    """The bytes that would be spared by adding 1 to the sum of all squared errors, each over its squared slack."""


class SketchingAnalysis(Protocol):
    """What `analyse` returns if `Codec.sketches`."""

    def __call__(self, tolerance: float) -> Trial: ...

    def sketch(self, tolerance: float) -> Sketch: ...


class Implementation(Protocol):
    """The functions of a codec's `codec` module."""

    def analyse(self, positions: Floats, mesh: Mesh, options: Any) -> Callable[[float], Trial]:
        """Do once what does not depend on the tolerance, and return the function that does the rest.

        `positions` is float64 (frames, vertices, 3) and must be left unchanged. The tolerance is roughly
        the RMS distance error to aim for. Error should rise, and size fall, smoothly with it.
        """

    def decode(self, payload: bytes, mesh: Mesh, frames: int, revision: int) -> Floats:
        """(frames, vertices, 3), a new array: float64, or float32 where the tolerance is above 1e-4.

        Only integers may steer parsing. Bad bytes raise `DamagedFileError`, and nothing in them may make
        time or memory outgrow the clip's size.
        """

    def compact(self, payload: bytes, mesh: Mesh, frames: int, revision: int) -> Compact:
        """Only if `Codec.has_compact_form`: what `decode` gives, a run of frames at a time."""

    def base_size(self, payload: bytes) -> int:
        """Only if `Codec.progressive`: the shortest prefix of a whole `payload` that `decode` accepts."""

    def regions(self, payload: bytes, mesh: Mesh, frames: int, revision: int) -> Ints:
        """Only if `Codec.has_regions`: (frames, vertices) each vertex's cluster or segment, from 0."""

    def coarse_mesh(
        self, payload: bytes, mesh: Mesh, frames: int, revision: int, share: float
    ) -> tuple[Ints, Ints, Floats]:
        """Only if `Codec.has_levels`: stop decoding at the first level with at least `share` of the vertices.

        Returns its vertices (n,), its triangles (m, 3) as indices into those, and positions (frames, n, 3).
        The level depends on `mesh` and `share` alone, so that all clips of a shot agree.
        """


class WeighingImplementation(Protocol):
    """What `analyse` is instead if `Codec.weighs_vertices`."""

    def analyse(
        self, positions: Floats, mesh: Mesh, options: Any, slack: Floats | None, shaded: bool
    ) -> Callable[[float], Trial]:
        """Vertex v may err `slack[v]` times the tolerance. `slack` is (vertices,) with a minimum of 1.

        None stands for all 1. The payload holds whatever `decode` needs to know of it.
        If `shaded`, it is mostly normals that limit the errors, so one that neighbours share matters less.
        """


@dataclass(frozen=True)
class Codec:
    name: str
    label: str
    summary: str
    """When to pick it: a tooltip, without a final stop."""
    options: type[CodecOptions]
    revision: int = 1
    """Any change to the bytes is a new revision, and `decode` keeps reading the earlier ones."""
    clip_frames: int = 512
    """The longest clip that it should be given."""
    bounded: bool = False
    """Its tolerance is not an RMS error but a distance that no vertex exceeds."""
    progressive: bool = False
    """`decode` takes any prefix of a payload from `base_size` on, and gives all frames with a larger error."""
    weighs_vertices: bool = False
    """Its `codec` module is a `WeighingImplementation`: it spends fewer bits on vertices that may err more."""
    leaves_rigid: bool = False
    """Rigid pieces go on tracks instead. A published codec gets every moving vertex, as in its paper."""
    sketches: bool = False
    """Its `analyse` returns a `SketchingAnalysis`."""
    has_compact_form: bool = False
    """Its `codec` module has `compact`, so one frame costs less than a whole clip."""
    has_regions: bool = False
    has_levels: bool = False

    @property
    def implementation(self) -> Implementation:
        return cast(Implementation, import_module(f"{self.options.__module__}.codec"))

    def analyse(
        self, positions: Floats, mesh: Mesh, options: CodecOptions, slack: Floats | None = None, shaded: bool = False
    ) -> Callable[[float], Trial]:
        """The implementation's `analyse`. One that does not weigh vertices holds them all to the tolerance."""
        if self.weighs_vertices:
            return cast(WeighingImplementation, self.implementation).analyse(positions, mesh, options, slack, shaded)
        return self.implementation.analyse(positions, mesh, options)

    def configured(self, **values: object) -> CodecOptions:
        known = self.options.described()
        for name in values:
            if name not in known:
                raise InputError(f"{self.name} has no option {name!r}; it has {', '.join(known) or 'none'}")
        return self.options(**values)
