"""Stages written as text, and what Pixar's library itself finds in a file."""

from pathlib import Path

import numpy as np
from pxr import Usd, UsdGeom, UsdSkel

QUAD = """
    int[] faceVertexCounts = [3, 3]
    int[] faceVertexIndices = [0, 1, 2, 0, 2, 3]
    uniform token subdivisionScheme = "none"
"""
POINTS = "[(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]"
STILL = f"{QUAD}\npoint3f[] points = {POINTS}\n"
WAVING = f"{QUAD}\npoint3f[] points.timeSamples = {{1: {POINTS}, 3: [(0, 0, 1), (1, 0, 0), (1, 2, 0), (0, 1, 0)]}}\n"


def stage(body, header="startTimeCode = 1\nendTimeCode = 3", name="shot.usda"):
    Path(name).write_text(f"#usda 1.0\n(\n{header}\n)\n{body}\n")
    return name


def prim(kind, name, *lines, meta=""):
    return f'def {kind} "{name}" ({meta})\n{{\n' + "\n".join(lines) + "\n}\n"


def moved(points, matrix):
    matrix = np.array(matrix)
    return np.array(points) @ matrix[:3, :3] + matrix[3, :3]


def world_points(path, codes):
    """name -> (codes, points, 3), with the skinning baked by the library and all instances expanded."""
    opened = Usd.Stage.Open(str(path))
    opened.SetEditTarget(opened.GetSessionLayer())
    UsdSkel.BakeSkinning(opened.Traverse())
    frames = [dict(_shown(opened.GetPseudoRoot(), code)) for code in codes]
    return {name: np.array([frame[name] for frame in frames]) for name in frames[0]}


def all_points(path, codes):
    return np.concatenate(list(world_points(path, codes).values()), 1)


def _shown(top, code):
    if top.IsA(UsdGeom.PointBased):
        yield str(top.GetPath()), moved(top.GetAttribute("points").Get(code), _world(top, code))
    elif top.IsA(UsdGeom.PointInstancer):
        instancer, parts = UsdGeom.PointInstancer(top), []
        roots = [top.GetStage().GetPrimAtPath(path) for path in instancer.GetPrototypesRel().GetTargets()]
        matrices = instancer.ComputeInstanceTransformsAtTime(code, code)
        for index, matrix in zip(instancer.GetProtoIndicesAttr().Get(code), matrices, strict=True):
            placing = _world(roots[index], code).GetInverse() * matrix * _world(top, code)
            parts += [moved(points, placing) for _, points in _shown(roots[index], code)]
        yield str(top.GetPath()), np.concatenate(parts)
        return
    for child in top.GetFilteredChildren(Usd.TraverseInstanceProxies()):
        yield from _shown(child, code)


def _world(prim, code):
    return UsdGeom.XformCache(code).GetLocalToWorldTransform(prim)


def apart(ours, theirs):
    """How far a point of either is from the nearest of the other on that frame, whatever their order."""
    assert ours.shape == theirs.shape
    distances = np.linalg.norm(ours[:, :, None] - theirs[:, None], axis=-1)
    return max(distances.min(1).max(), distances.min(2).max())
