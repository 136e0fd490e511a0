"""The connectivity that codecs are given: of objects joined end to end, and of an attribute's elements."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..animation import Animation, Faces
from ..animation.attributes import Domain, domain_size
from ..animation.instances import chain_edges
from ..arrays import Ints
from ..geometry.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Topology:
    vertex_count: int
    faces: Faces
    loose_edges: Ints
    curve_sizes: Ints

    @classmethod
    def of(cls, animation: Animation) -> Topology:
        return cls(animation.vertex_count, animation.faces, animation.loose_edges, animation.curve_sizes)

    @classmethod
    def joined(cls, parts: Sequence[Topology]) -> Topology:
        if len(parts) == 1:
            return parts[0]
        pairs = list(zip(parts, vertex_starts(parts).tolist(), strict=False))
        corners = np.concatenate([part.faces.corners + start for part, start in pairs])
        return cls(
            sum(part.vertex_count for part in parts),
            Faces(np.concatenate([part.faces.sizes for part in parts]), corners),
            np.concatenate([part.loose_edges + start for part, start in pairs]),
            np.concatenate([part.curve_sizes for part in parts]),
        )

    def bare(self) -> Animation:
        """An object with this topology and nothing else."""
        positions = np.zeros((1, self.vertex_count, 3), np.float32)
        curves = {"kind": "CURVES", "curve_sizes": self.curve_sizes} if len(self.curve_sizes) else {}
        return Animation(positions, self.faces, loose_edges=self.loose_edges, **curves)  # type: ignore[arg-type]

    def size_of(self, domain: Domain) -> int:
        return domain_size(domain, self.vertex_count, self.faces, self.loose_edges, len(self.curve_sizes))


def vertex_starts(parts: Sequence[Topology]) -> Ints:
    """(parts + 1,) where each one's vertices begin when they are joined, and their number."""
    return np.cumsum([0, *(part.vertex_count for part in parts)], dtype=np.int64)


def joined_mesh(parts: Sequence[Topology]) -> Mesh:
    """Curves count as chains of loose edges, after the real ones."""
    whole, starts = Topology.joined(parts), vertex_starts(parts)
    chains = [
        chain_edges(part.curve_sizes) + at for part, at in zip(parts, starts, strict=False) if len(part.curve_sizes)
    ]
    return Mesh.of(whole.vertex_count, whole.faces, np.vstack([whole.loose_edges, *chains]))


def domain_mesh(topology: Topology, domain: Domain) -> Mesh:
    """Corners are joined by their own face alone, until welding finds the equal ones. Other domains are clouds."""
    if domain == "POINT":
        return joined_mesh([topology])
    count = topology.size_of(domain)
    return Mesh.of(count, Faces(topology.faces.sizes, np.arange(count)) if domain == "CORNER" else Faces.of(None))
